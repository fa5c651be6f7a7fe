package io.viewstream.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.background.Environment;
import io.viewstream.store.StoreException.Kind;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TransactorTest extends StoreFixture {
  private final TestStore testStore = TestStore.open();

  @Override
  protected Store openStore() {
    return testStore.store();
  }

  @AfterEach
  void removeStore() {
    testStore.close();
  }

  private Transactor over(Store other) {
    return new Transactor(other, key("proof"), meters);
  }

  private long retries(String cause) {
    return (long) meters.get("viewstream.store.retries").tag("cause", cause).counter().count();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  void writesAreAppliedOnceAndReturnTheAttemptThatCommitted(long seed) {
    Transactor faulty = over(new FaultyStore(store, seed, 0.4));
    var attempts = new AtomicInteger();
    inParallel(
        3,
        n -> {
          for (int i = 0; i < 40; i++) {
            String name = "write" + n + "-" + i;
            String returned =
                faulty.writeOnce(
                    tx -> {
                      String attempt = "attempt " + attempts.incrementAndGet();
                      tx.add(key("count"), 1);
                      tx.set(key(name), bytes(attempt));
                      return attempt;
                    });
            assertThat(text(stored(name))).isEqualTo(returned);
          }
        });
    assertThat(counter(stored("count"))).isEqualTo(120);
    assertThat(List.of("not_committed", "transaction_too_old", "commit_unknown_result"))
        .allMatch(cause -> retries(cause) > 0);
    assertThat(retries("transaction_too_large")).isZero();
  }

  @Test
  void withoutAProofAnUnknownResultRepeatsTheWriteUntilFaultsStop() {
    var faults = new FaultyStore(store, 1, 0.4);
    Transactor faulty = over(faults);
    IntStream.range(0, 50).forEach(i -> faulty.run(tx -> tx.add(key("during"), 1)));
    faults.stopFaults();
    IntStream.range(0, 50).forEach(i -> faulty.run(tx -> tx.add(key("after"), 1)));
    assertThat(counter(stored("during"))).isGreaterThan(50);
    assertThat(counter(stored("after"))).isEqualTo(50);
  }

  @Test
  void batchesUnderFaultsCountEveryItemOnce() {
    Transactor faulty = over(new FaultyStore(store, 3, 0.25));
    int done = 0;
    while (done < 20_000) {
      int left = 20_000 - done;
      var batch = new BatchSize(250, 250);
      done +=
          faulty.writeOnce(
              batch,
              (tx, attempt) -> {
                int size = attempt.narrowTo(left);
                IntStream.range(0, size).forEach(i -> tx.add(key("n"), 1));
                return size;
              });
    }
    assertThat(counter(stored("n"))).isEqualTo(20_000);
    assertThat(retries("transaction_too_large")).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"TRANSACTION_TOO_LARGE", "TRANSACTION_TOO_OLD"})
  void aBatchHalvesUntilItFitsAndThenGrowsSlowly(Kind kind) {
    var batch = new BatchSize(400, 400);
    List<Integer> sizes = new ArrayList<>();
    transactor.read(
        batch,
        (reads, attempt) -> {
          sizes.add(attempt.size());
          return attempt.size() > 100 ? fail(kind) : true;
        });
    assertThat(sizes).containsExactly(400, 200, 100);
    assertThat(batch.beginAttempt().size()).isEqualTo(106);
    assertThat(retries(kind.name().toLowerCase(Locale.ROOT))).isEqualTo(2);
    IntStream.range(0, 50).forEach(i -> transactor.read(batch, (reads, attempt) -> true));
    assertThat(batch.beginAttempt().size()).isEqualTo(400);
  }

  @ParameterizedTest
  @ValueSource(strings = {"TRANSACTION_TOO_LARGE", "TRANSACTION_TOO_OLD"})
  void aBatchHalvesTheItemsThatWereTriedAndNotItsNominalSize(Kind kind) {
    List<Integer> items = IntStream.range(0, 1000).boxed().toList();
    List<Integer> sizes = new ArrayList<>();
    transactor.writeOnce(
        new BatchSize(5000, 5000),
        (tx, attempt) -> {
          sizes.add(attempt.take(items).size());
          return attempt.size() > 300 ? fail(kind) : true;
        });
    assertThat(sizes).containsExactly(1000, 500, 250);
  }

  @Test
  void oneItemThatIsTooLargeFailsAtOnceAndShrinksNoOtherBatch() {
    Kind kind = Kind.TRANSACTION_TOO_LARGE;
    var batch = new BatchSize(400, 400);
    assertFails(
        kind,
        () -> transactor.write(batch, (tx, attempt) -> attempt.narrowTo(1) == 1 && fail(kind)));
    assertThat(retries("transaction_too_large")).isZero();
    assertThat(batch.beginAttempt().size()).isEqualTo(400);
  }

  @Test
  void whatCannotBeSplitIsThrown() {
    Kind kind = Kind.TRANSACTION_TOO_LARGE;
    assertFails(kind, () -> transactor.write(tx -> fail(kind)));
    assertThat(retries("transaction_too_large")).isZero();
    assertFails(kind, () -> transactor.writeOnce(new BatchSize(4, 4), (tx, attempt) -> fail(kind)));
    assertThat(retries("transaction_too_large")).isEqualTo(2);
  }

  @Test
  void aFailureOfTheBodyPassesThroughAndCommitsNothing() {
    var failure = new IllegalStateException("refused");
    assertThatThrownBy(
            () ->
                transactor.run(
                    tx -> {
                      tx.set(key("a"), bytes("a"));
                      throw failure;
                    }))
        .isSameAs(failure);
    assertThat(stored("a")).isNull();
  }

  @Test
  void retriesEndAsUnavailable() {
    var hurried =
        new Transactor(
            store, () -> key("proof"), meters, Environment.SYSTEM, Duration.ofMillis(20));
    assertFails(Kind.UNAVAILABLE, () -> hurried.write(tx -> fail(Kind.NOT_COMMITTED)));
  }

  @Test
  void anInterruptEndsRetriesAndStaysSet() {
    Thread.currentThread().interrupt();
    assertFails(Kind.UNAVAILABLE, () -> transactor.write(tx -> fail(Kind.NOT_COMMITTED)));
    assertThat(Thread.interrupted()).isTrue();
  }

  @Test
  void proofsAreStoredOnlyForWritesAndForgottenByAge() {
    Transactor proving = over(store);
    proving.writeOnce(tx -> tx.get(key("a")));
    assertThat(storedUnder("proof").rows()).isEmpty();
    proving.writeOnce(
        tx -> {
          tx.add(key("a"), 1);
          return true;
        });
    proving.forgetCommitProofs(List.of(key("proof")), Instant.now().minusSeconds(60));
    assertThat(storedUnder("proof").rows()).hasSize(1);
    proving.forgetCommitProofs(List.of(key("proof")), Instant.now().plusSeconds(60));
    assertThat(names(storedUnder(""))).containsExactly("a");
  }

  @Test
  void awaitChangeTellsAChangeFromATimeout() {
    assertThat(transactor.awaitChange(key("a"), null, Duration.ofMillis(10))).isFalse();
    put("a");
    assertThat(transactor.awaitChange(key("a"), null, Duration.ofSeconds(20))).isTrue();
  }

  private static boolean fail(Kind kind) {
    throw new StoreException(kind, "The test failed this attempt.");
  }
}
