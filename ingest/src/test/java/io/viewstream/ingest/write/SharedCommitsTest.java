package io.viewstream.ingest.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class SharedCommitsTest {
  private static final User ANN = new User(Optional.of("ann"), List.of());

  private final TestDatabases databases = new TestDatabases();
  private final CompletableFuture<Void> release = new CompletableFuture<>();
  private final List<List<String>> transactions = new CopyOnWriteArrayList<>();
  private SharedCommits commits =
      new SharedCommits(databases.namespace(), databases.meters(), Duration.ofHours(1));
  private Optional<RuntimeException> failureOfGroups = Optional.empty();

  @BeforeEach
  void createDatabase() {
    databases.createDatabase("db");
  }

  @AfterEach
  void close() {
    release.complete(null);
    databases.close();
  }

  @Test
  void writesThatQueueBehindTwoOthersShareOneTransactionAndGetTheirOwnResults() throws Exception {
    assertThat(outcomes(start("slow1", "slow2", "a", "b", "c")))
        .containsExactly("slow1", "slow2", "a", "b", "c");
    assertThat(transactions)
        .containsExactly(List.of("slow1"), List.of("slow2"), List.of("a", "b", "c"));
    assertThat(databases.meters().counter("viewstream.documents.shared").count()).isEqualTo(3);
  }

  @Test
  void twoEditsOfOneDocumentDoNotShareATransaction() throws Exception {
    outcomes(start("slow1", "slow2", "a", "a", "b"));
    assertThat(transactions.subList(2, 4))
        .containsExactlyInAnyOrder(List.of("a", "b"), List.of("a"));
  }

  @Test
  void anotherUserDoesNotWait() throws Exception {
    start("slow1", "slow2");
    assertThat(start(ANN, "a").get().id()).isEqualTo("a");
  }

  @Test
  void writesToADatabaseThatWasCreatedAgainMeanwhileStayApart() throws Exception {
    List<Future<EditResult>> writes = start("slow1", "slow2", "a");
    databases.deleteDatabase("db");
    databases.createDatabase("db");
    writes.addAll(start("b"));
    outcomes(writes);
    assertThat(transactions.subList(2, 4)).containsExactlyInAnyOrder(List.of("a"), List.of("b"));
  }

  @Test
  void aWriteDoesNotWaitLongForSlowOnes() throws Exception {
    commits = new SharedCommits(databases.namespace(), databases.meters());
    assertThat(start("slow1", "slow2", "a").get(2).get().id()).isEqualTo("a");
  }

  @Test
  void eachWriteOfARefusedGroupIsTriedAlone() throws Exception {
    failureOfGroups = Optional.of(ErrorCode.BAD_REQUEST.because("One id is illegal."));
    assertThat(outcomes(start("slow1", "slow2", "a", "b"))).endsWith("a", "b");
    assertThat(transactions.subList(2, 5))
        .containsExactlyInAnyOrder(List.of("a", "b"), List.of("a"), List.of("b"));
  }

  @Test
  void aGroupThatKeepsConflictingIsRefusedAfterThreeAttempts() {
    List<Edit> group =
        List.of(Edit.deletion("a", Optional.empty()), Edit.deletion("b", Optional.empty()));
    AtomicInteger attempts = new AtomicInteger();
    EditBatches.BatchWriter conflicting =
        (transaction, from, batch) -> {
          attempts.incrementAndGet();
          throw new StoreException(StoreException.Kind.NOT_COMMITTED, "A conflict.");
        };

    assertThatThrownBy(
            () ->
                EditBatches.commit(
                    databases.namespace().transactor(),
                    group,
                    EditMode.NEW_EDITS,
                    SharedCommits.withFewAttempts(conflicting),
                    (offered, taken) -> {}))
        .isInstanceOf(ApiException.class);
    assertThat(attempts).hasValue(3);
  }

  @Test
  void noWriteIsRepeatedAfterAFailureThatMayHaveCommitted() {
    failureOfGroups =
        Optional.of(new StoreException(StoreException.Kind.UNAVAILABLE, "No answer."));
    List<Future<EditResult>> writes = start("slow1", "slow2", "a", "b");
    release.complete(null);
    writes
        .subList(2, 4)
        .forEach(write -> assertThatThrownBy(write::get).hasCause(failureOfGroups.get()));
    assertThat(transactions).hasSize(3);
  }

  @Test
  void aBugInTheLeadingRequestLeavesNoOtherWaiting() throws Exception {
    failureOfGroups = Optional.of(new IllegalStateException("A bug."));
    List<Future<EditResult>> writes = start("slow1", "slow2", "a", "b");
    release.complete(null);
    assertThatThrownBy(writes.get(2)::get).hasCause(failureOfGroups.get());
    assertThatThrownBy(writes.get(3)::get).hasMessageContaining("It may have been applied.");
    assertThat(outcomes(start("c"))).containsExactly("c");
  }

  @Test
  void underLoadEachRequestGetsTheVerdictOnItsOwnDocument() throws Exception {
    databases.save(
        "db",
        "{\"_id\":\"_design/v\",\"validate_doc_update\":\"function (doc) { if (doc.n % 3 == 0) throw {forbidden: 'no ' + doc.n}; }\"}");
    ExecutorService clients = Executors.newFixedThreadPool(16);
    List<Future<EditResult>> writes = new ArrayList<>();
    for (int n = 0; n < 300; n++) {
      List<String> json = List.of("{\"_id\":\"d%d\",\"n\":%d}".formatted(n, n));
      writes.add(
          clients.submit(
              () -> databases.write("db", TestDatabases.ADMIN, EditMode.NEW_EDITS, json).get(0)));
    }
    clients.shutdown();
    assertThat(outcomes(writes))
        .containsExactlyElementsOf(
            IntStream.range(0, 300).mapToObj(n -> (n % 3 == 0 ? "no " : "d") + n).toList());
    assertThat(databases.meters().counter("viewstream.documents.shared").count()).isPositive();
  }

  private List<Future<EditResult>> start(String... ids) {
    List<Future<EditResult>> writes = new ArrayList<>();
    Arrays.stream(ids).forEach(id -> writes.add(start(TestDatabases.ADMIN, id)));
    return writes;
  }

  /** Starts a write on a thread of its own, and returns once that waits or has ended. */
  private Future<EditResult> start(User user, String id) {
    Edit edit = new EditParser(Settings.DEFAULTS).parse("{}".getBytes(UTF_8), Optional.of(id));
    FutureTask<EditResult> write =
        new FutureTask<>(() -> commits.write(new DatabaseReference("db"), user, edit, this::write));
    Thread thread = new Thread(write);
    thread.start();
    while (!write.isDone() && !transactions.contains(List.of(id)) && !isQueued(thread)) {
      Thread.onSpinWait();
    }
    return write;
  }

  /** The thread's state cannot tell, because it also waits for FoundationDB's answers. */
  private static boolean isQueued(Thread thread) {
    return Arrays.stream(thread.getStackTrace())
        .anyMatch(frame -> frame.getMethodName().equals("awaitTurn"));
  }

  private List<EditResult> write(List<Edit> edits) {
    transactions.add(edits.stream().map(Edit::id).toList());
    if (edits.get(0).id().startsWith("slow")) {
      release.join();
    }
    if (edits.size() > 1 && failureOfGroups.isPresent()) {
      throw failureOfGroups.get();
    }
    return edits.stream()
        .<EditResult>map(edit -> new EditResult.Saved(edit.id(), Revision.of(1, "a")))
        .toList();
  }

  /** Lets the slow writes end, and returns each write's id, or the reason for its refusal. */
  private List<String> outcomes(List<Future<EditResult>> writes) throws Exception {
    release.complete(null);
    List<String> outcomes = new ArrayList<>();
    for (Future<EditResult> write : writes) {
      outcomes.add(
          write.get() instanceof EditResult.Refused refused
              ? refused.cause().reason()
              : write.get().id());
    }
    return outcomes;
  }
}
