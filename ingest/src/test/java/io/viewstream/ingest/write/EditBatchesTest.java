package io.viewstream.ingest.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreException.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** How a request is split when the store cannot take it in one transaction. */
class EditBatchesTest {
  private final TestDatabases databases = new TestDatabases();
  private final Database database = databases.createDatabase("db");

  private final List<Edit> edits =
      IntStream.range(0, 60)
          .mapToObj(n -> Edit.deletion("d%02d".formatted(n), Optional.empty()))
          .toList();

  @AfterEach
  void close() {
    databases.close();
  }

  @Test
  void aBatchThatTookTooLongIsNeverTriedAgainAtTheSameSize() {
    List<Integer> refusedSizes = new ArrayList<>();

    List<EditResult> results =
        commit(
            EditMode.NEW_EDITS,
            batch -> {
              if (batch.size() > 20) {
                refusedSizes.add(batch.size());
                throw new StoreException(Kind.TRANSACTION_TOO_OLD, "Too slow.");
              }
            });

    assertThat(refusedSizes).containsExactly(60, 30);
    assertThat(results).map(EditResult::id).isEqualTo(edits.stream().map(Edit::id).toList());
    assertThat(refusals(results)).isEmpty();
    assertThat(committedEdits()).isEqualTo(60);
  }

  @Test
  void anEditThatFitsNoTransactionIsRefusedAlone() {
    List<EditResult> results =
        commit(
            EditMode.NEW_EDITS,
            batch -> {
              if (batch.contains(edits.get(7))) {
                throw new StoreException(Kind.TRANSACTION_TOO_LARGE, "Too large.");
              }
            });

    assertThat(refusals(results)).containsExactly("d07 document_too_large");
    assertThat(committedEdits()).isEqualTo(59);
  }

  @Test
  void aFailureAfterTheFirstCommitRefusesOnlyTheRemainingEdits() {
    List<EditResult> results = commit(EditMode.NEW_EDITS, this::failInSecondHalf);

    assertThat(refusals(results))
        .isEqualTo(
            edits.subList(30, 60).stream()
                .map(edit -> edit.id() + " service_unavailable")
                .toList());
    assertThat(committedEdits()).isEqualTo(30);
  }

  @Test
  void aFailureAfterTheFirstCommitFailsAReplicatorsWholeRequest() {
    ApiException failure =
        catchThrowableOfType(
            ApiException.class, () -> commit(EditMode.REPLICATED, this::failInSecondHalf));

    assertThat(failure.code()).isEqualTo(ErrorCode.SERVICE_UNAVAILABLE);
    assertThat(committedEdits()).isEqualTo(30);
  }

  private void failInSecondHalf(List<Edit> batch) {
    if (batch.size() == 60) {
      throw new StoreException(Kind.TRANSACTION_TOO_LARGE, "Too large.");
    }
    if (batch.contains(edits.get(30))) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because("The store is down.");
    }
  }

  /** Each transaction counts its edits in the store, and then runs {@code fault}. */
  private List<EditResult> commit(EditMode mode, Consumer<List<Edit>> fault) {
    return EditBatches.commit(
        databases.namespace().transactor(),
        edits,
        mode,
        (transaction, from, batch) -> {
          transaction.add(
              database.keys().statistic(0, DatabaseKeys.Statistic.DELETED_DOCUMENTS), batch.size());
          fault.accept(batch);
          return batch.stream()
              .<EditResult>map(edit -> new EditResult.Saved(edit.id(), Revision.parse("1-a")))
              .toList();
        },
        (offered, taken) -> {});
  }

  private long committedEdits() {
    return databases.statistic(database, DatabaseKeys.Statistic.DELETED_DOCUMENTS);
  }

  private static List<String> refusals(List<EditResult> results) {
    return results.stream()
        .filter(EditResult.Refused.class::isInstance)
        .map(EditResult.Refused.class::cast)
        .map(refused -> refused.id() + " " + refused.cause().code().label())
        .toList();
  }
}
