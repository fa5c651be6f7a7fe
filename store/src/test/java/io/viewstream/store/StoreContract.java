package io.viewstream.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.viewstream.store.StoreException.Kind;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What every engine must do. */
public abstract class StoreContract extends StoreFixture {
  private static final String STAMP = "#".repeat(Transaction.STAMP_BYTES);
  private static final Duration TIMEOUT = Duration.ofSeconds(20);

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void behavesAsASortedMap(long seed) {
    var model = new StoreModel(seed, key(""));
    for (int i = 0; i < 150; i++) {
      model.runTransaction(store);
    }
  }

  @Test
  void estimatesTheSizeOfARangeWithinAFactorOfTwo() {
    var random = new Random(1);
    transactor.run(
        tx -> {
          for (int i = 0; i < 2000; i++) {
            byte[] value = new byte[1000];
            random.nextBytes(value);
            tx.set(key("full/" + i), value);
          }
        });
    List<KeyRange> ranges = List.of(under("full/"), under("none/"), range("z", "a"));
    await()
        .atMost(TIMEOUT)
        .untilAsserted(
            () -> assertThat(store.estimateBytes(ranges).get(0)).isBetween(1_000_000L, 4_000_000L));
    assertThat(store.estimateBytes(ranges)).hasSize(3).endsWith(0L, 0L);
  }

  @ParameterizedTest(name = "{0} against a write of {1}: conflict {2}")
  @CsvSource({
    "get, d, true",
    "get, e, false",
    "get absent, c, true",
    "get all, c, true",
    "get all, e, false",
    "range, a, false",
    "range, b, true",
    "range, c, true",
    "range, g, true",
    "range, h, false",
    "first two, c, true",
    "first two, d, true",
    "first two, e, false",
    "last two, g, true",
    "last two, d, true",
    "last two, c, false",
    "empty range, x1, true",
    "snapshot, d, false",
    "started get, d, true",
    "started get, e, false",
    "started first two, d, true",
    "started first two, e, false",
    "started snapshot, d, false",
    "started before own write, d, true",
    "get before a read of an own write, d, true",
    "first two before a read of an own write, d, true",
    "first two before a read of an own write, e, false",
    "own write, d, false",
    "own add, d, true",
    "blind, d, false"
  })
  void conflictsOnlyWithWritesToWhatItRead(String read, String written, boolean conflicts) {
    put("b", "d", "f");
    try (Transaction tx = store.begin()) {
      tx.version();
      switch (read) {
        case "get" -> tx.get(key("d"));
        case "get absent" -> tx.get(key("c"));
        case "get all" -> tx.getAll(List.of(key("a"), key("c"), key("d"), key("z")));
        case "range" -> tx.range(RangeRead.all(range("b", "h")));
        case "first two" -> tx.range(RangeRead.first(range("b", "h"), 2));
        case "last two" -> tx.range(RangeRead.last(range("b", "h"), 2));
        case "empty range" -> tx.ranges(List.of(RangeRead.all(under("x"))));
        case "snapshot" -> tx.snapshot().range(RangeRead.all(under("")));
        case "started get" -> tx.startGet(key("d"));
        case "started first two" -> tx.startRange(RangeRead.first(range("b", "h"), 2));
        case "started snapshot" -> {
          tx.snapshot().startGet(key("d"));
          tx.snapshot().startRange(RangeRead.all(under("")));
        }
        case "started before own write" -> {
          tx.startGet(key("d"));
          tx.set(key("d"), bytes("mine"));
        }
        case "get before a read of an own write", "first two before a read of an own write" -> {
          if (read.startsWith("get")) {
            tx.get(key("d"));
          } else {
            tx.range(RangeRead.first(range("b", "h"), 2));
          }
          tx.set(key("d"), bytes("mine"));
          tx.get(key("d"));
        }
        case "own write" -> {
          tx.set(key("d"), bytes("mine"));
          tx.get(key("d"));
        }
        case "own add" -> {
          tx.add(key("d"), 1);
          tx.get(key("d"));
        }
        default -> tx.add(key("d"), 1);
      }
      put(written);
      put("unrelated");
      tx.set(key("result"), bytes("done"));
      if (conflicts) {
        assertFails(Kind.NOT_COMMITTED, tx::commit);
      } else {
        tx.commit();
      }
    }
    assertThat(text(stored("result"))).isEqualTo(conflicts ? null : "done");
  }

  @Test
  void everyKindOfWriteConflictsWithARead() {
    List<Consumer<Transaction>> writes =
        List.of(
            tx -> tx.clear(key("m1")),
            tx -> {
              tx.setUnchecked(key("elsewhere"), bytes("only this write goes unchecked"));
              tx.set(key("m1"), bytes("checked"));
            },
            tx -> tx.clear(range("a", "m2")),
            tx -> tx.add(key("m1"), 1),
            tx -> tx.setStampedValue(key("m1"), bytes(STAMP), 0),
            tx -> append(tx, "m", "value"));
    for (Consumer<Transaction> write : writes) {
      try (Transaction tx = store.begin()) {
        tx.range(RangeRead.all(under("m")));
        transactor.run(write);
        tx.set(key("result"), bytes("done"));
        assertFails(Kind.NOT_COMMITTED, tx::commit);
      }
    }
  }

  @Test
  void startedReadsOfKeysAndRangesAreAnsweredInAnyOrderAndMoreThanOnce() {
    put("a", "b", "c");
    try (Transaction tx = store.begin()) {
      PendingRead<byte[]> present = tx.startGet(key("a"));
      PendingRead<RangeResult> lastTwo = tx.snapshot().startRange(RangeRead.last(under(""), 2));
      PendingRead<byte[]> absent = tx.snapshot().startGet(key("z"));
      for (int round = 0; round < 2; round++) {
        assertThat(absent.get()).isNull();
        assertThat(names(lastTwo.get())).containsExactly("c", "b");
        assertThat(text(present.get())).isEqualTo("a");
      }
    }
  }

  @Test
  void aStartedReadSeesOnlyTheWritesMadeBeforeItsStart() {
    // A cluster needs several replies for these rows.
    writeRows(9, 50, 90_000);
    try (Transaction tx = store.begin()) {
      tx.set(key("z"), bytes("before"));
      PendingRead<byte[]> point = tx.startGet(key("z"));
      PendingRead<RangeResult> rows = tx.snapshot().startRange(RangeRead.all(under("")));
      tx.clear(under("8"));
      tx.set(key("z"), bytes("after"));

      assertThat(text(point.get())).isEqualTo("before");
      assertThat(names(rows.get()))
          .map(name -> name.substring(0, 1))
          .containsExactly("0", "1", "2", "3", "4", "5", "6", "7", "8", "z");
      assertThat(text(rows.get().lastRow().value())).isEqualTo("before");
    }
  }

  @Test
  void aStartedRangeConflictsThroughItsEndThoughNobodyWaitsForIt() {
    writeRows(9, 50, 90_000);
    try (Transaction tx = store.begin()) {
      tx.version();
      tx.set(key("result"), bytes("done"));
      tx.startRange(RangeRead.all(range("0", "a")));
      put("9");
      assertFails(Kind.NOT_COMMITTED, tx::commit);
    }
  }

  @Test
  void aStartedReadFailsWhenItIsWaitedFor() {
    try (Transaction tx = store.begin()) {
      tx.setStampedValue(key("head"), bytes(STAMP), 0);
      PendingRead<byte[]> point = tx.startGet(key("head"));
      PendingRead<RangeResult> rows = tx.startRange(RangeRead.all(under("h")));
      tx.set(key("other"), bytes("other"));
      assertFails(Kind.ACCESSED_UNREADABLE, point::get);
      assertFails(Kind.ACCESSED_UNREADABLE, rows::get);

      store.close();
      PendingRead<byte[]> afterClose = tx.startGet(key("a"));
      assertFails(Kind.UNAVAILABLE, afterClose::get);
    }
  }

  @Test
  void aStartedReadEndsWithItsTransaction() {
    PendingRead<byte[]> closed = transactor.read(reads -> reads.startGet(key("a")));
    assertThatThrownBy(closed::get).hasMessage("The transaction has ended");
    try (Transaction tx = store.begin()) {
      PendingRead<RangeResult> committed = tx.startRange(RangeRead.all(under("")));
      tx.commit();
      assertThatThrownBy(committed::get).hasMessage("The transaction has ended");
    }
  }

  @Test
  void aReadOnlyTransactionKeepsItsVersionAndCommits() {
    try (Transaction tx = store.begin()) {
      long version = tx.version();
      put("a");
      assertThat(tx.get(key("a"))).isNull();
      assertThat(tx.snapshot().version()).isEqualTo(version);
      assertThat(transactor.<Long>read(Reads::version)).isGreaterThan(version);
      tx.commit();
    }
  }

  @Test
  void aReadAfterAWriteKeepsTheTransactionsVersion() {
    put("a");
    try (Transaction tx = store.begin()) {
      tx.snapshot().get(key("a"));
      put("b");
      tx.set(key("c"), bytes("mine"));

      assertThat(names(tx.range(RangeRead.all(under(""))))).containsExactly("a", "c");
    }
  }

  @Test
  void groupsOfKeysAreReadAndConflictAsSingleKeysDo() {
    Function<String, List<byte[]>> group =
        name -> IntStream.range(100, 200).mapToObj(n -> key(name + (300 - 2 * (n - 100)))).toList();
    List<List<byte[]>> groups = List.of(group.apply("new"), group.apply("old"), group.apply("gap"));
    put("old296", "gap201");
    for (String written : List.of("new201", "new200")) {
      try (Transaction tx = store.begin()) {
        List<byte[]> values = tx.startGetGroups(groups).get();
        assertThat(values).hasSize(300);
        assertThat(IntStream.range(0, 300).filter(i -> values.get(i) != null)).containsExactly(102);

        put(written);
        tx.set(key("result"), bytes("done"));
        if (written.equals("new200")) {
          assertFails(Kind.NOT_COMMITTED, tx::commit);
        } else {
          tx.commit();
        }
      }
    }
  }

  @Test
  void stampsCarryTheCommitVersion() {
    long before = transactor.read(Reads::version);
    transactor.run(
        tx -> {
          tx.setStampedKey(key("log" + STAMP + "2"), key("log").length, bytes("second"));
          tx.setStampedKey(key("log" + STAMP + "1"), key("log").length, bytes("first"));
          tx.setStampedValue(key("head"), bytes("<" + STAMP + ">"), 1);
        });
    List<KeyValue> log = storedUnder("log").rows();
    assertThat(log).extracting(row -> text(row.value())).containsExactly("first", "second");
    byte[] stamp = Arrays.copyOfRange(stored("head"), 1, 1 + STAMP.length());
    assertThat(stored("head")).startsWith('<').endsWith('>').hasSize(STAMP.length() + 2);
    assertThat(log.get(0).key()).startsWith(key("log")).containsSequence(stamp).endsWith('1');
    assertThat(ByteBuffer.wrap(stamp).getLong())
        .isBetween(before + 1, transactor.read(Reads::version));
  }

  @Test
  void aTransactionCannotReadItsOwnStamps() {
    put("a");
    List<Consumer<Transaction>> reads =
        List.of(
            tx -> tx.get(key("head")),
            tx -> tx.snapshot().getAll(List.of(key("head"))),
            tx -> tx.range(RangeRead.all(under("h"))),
            tx -> tx.snapshot().range(RangeRead.last(under("log"), 1)));
    for (Consumer<Transaction> read : reads) {
      try (Transaction tx = store.begin()) {
        append(tx, "log", "value");
        tx.setStampedValue(key("head"), bytes(STAMP), 0);
        assertThat(names(tx.range(RangeRead.all(range("a", "b"))))).containsExactly("a");
        assertFails(Kind.ACCESSED_UNREADABLE, () -> read.accept(tx));
      }
    }
  }

  @Test
  void keysAndValuesHaveLimits() {
    byte[] longest = Arrays.copyOf(key(""), StoreLimits.KEY_BYTES);
    byte[] tooLong = KeyRange.successor(longest);
    byte[] largest = new byte[StoreLimits.VALUE_BYTES];
    transactor.run(tx -> tx.set(longest, largest));
    try (Transaction tx = store.begin()) {
      assertThat(tx.get(longest)).isEqualTo(largest);
      assertThat(tx.get(tooLong)).isNull();
      byte[] farTooLong = Arrays.copyOf(longest, 2 * longest.length);
      assertThat(tx.range(RangeRead.last(new KeyRange(longest, farTooLong), 5)).rows()).hasSize(1);
      assertThat(tx.range(RangeRead.all(under("").from(farTooLong))).rows()).isEmpty();
      assertFails(Kind.KEY_TOO_LARGE, () -> tx.set(tooLong, largest));
      assertFails(Kind.KEY_TOO_LARGE, () -> tx.add(tooLong, 1));
      assertFails(Kind.VALUE_TOO_LARGE, () -> tx.set(longest, KeyRange.successor(largest)));
      assertThatThrownBy(() -> tx.set(new byte[] {(byte) 0xff, 'v'}, largest))
          .hasMessage("Keys that start with 0xff belong to the engine");
    }
  }

  @Test
  void theSizeOfATransactionCountsValuesAndConflictRanges() {
    assertFails(Kind.TRANSACTION_TOO_LARGE, () -> writeRows(101, 50, 100_000));
    assertFails(Kind.TRANSACTION_TOO_LARGE, () -> writeRows(400, 10_000, 0));
    assertThat(storedUnder("").rows()).isEmpty();
    writeRows(98, 50, 100_000);
    assertThat(storedUnder("").rows()).hasSize(98);
  }

  private void writeRows(int rows, int keyBytes, int valueBytes) {
    transactor.run(
        tx -> {
          for (int i = 0; i < rows; i++) {
            tx.set(Arrays.copyOf(key(i + "/"), keyBytes), new byte[valueBytes]);
          }
        });
  }

  @Test
  void aTransactionGrowsOldFromItsFirstRead() {
    try (Transaction blind = store.begin();
        Transaction writer = store.begin();
        Transaction reader = store.begin()) {
      blind.set(key("blind"), bytes("kept"));
      writer.get(key("a"));
      writer.set(key("a"), bytes("lost"));
      // The reader's version is well after the writer's, so the writer is old when the reader is.
      long written = writer.version();
      await().pollDelay(Duration.ofMillis(500)).atMost(TIMEOUT).until(() -> advance() > written);
      reader.version();
      await()
          .pollInSameThread()
          .atMost(TIMEOUT)
          .untilAsserted(
              () -> {
                byte[] uncached = key("probe" + advance());
                assertFails(Kind.TRANSACTION_TOO_OLD, () -> reader.get(uncached));
              });
      assertFails(Kind.TRANSACTION_TOO_OLD, writer::commit);
      blind.commit();
    }
    assertThat(names(storedUnder(""))).containsExactly("blind", "clock");
  }

  /** A cluster tells the time by its commits. */
  private long advance() {
    put("clock");
    return transactor.read(Reads::version);
  }

  @Test
  void aWatchEndsWhenItsKeyChanges() {
    put("a", "b");
    assertThat(store.watch(key("a"), bytes("stale"))).succeedsWithin(TIMEOUT);
    assertThat(store.watch(key("absent"), bytes("stale"))).succeedsWithin(TIMEOUT);
    CompletableFuture<Void> cleared = store.watch(key("a"), bytes("a"));
    CompletableFuture<Void> untouched = store.watch(key("b"), bytes("b"));
    CompletableFuture<Void> created = store.watch(key("c"), null);
    transactor.run(tx -> tx.add(key("c"), 1));
    assertThat(created).succeedsWithin(TIMEOUT);
    transactor.run(tx -> tx.clear(range("a", "b")));
    assertThat(cleared).succeedsWithin(TIMEOUT);
    assertThat(untouched).isNotDone();
    assertThat(untouched.cancel(false)).isTrue();
  }

  @Test
  void closingEndsWatchesAndRefusesWork() {
    CompletableFuture<Void> watch = store.watch(key("a"), null);
    try (Transaction open = store.begin()) {
      open.range(RangeRead.all(under("")));
      open.set(key("a"), bytes("a"));
      store.close();
      assertFails(Kind.UNAVAILABLE, () -> open.range(RangeRead.all(under("b"))));
      assertFails(Kind.UNAVAILABLE, open::commit);
    }
    assertThat(watch).isCompletedExceptionally();
    assertFails(Kind.UNAVAILABLE, () -> stored("a"));
    assertFails(Kind.UNAVAILABLE, () -> transactor.awaitChange(key("a"), null, TIMEOUT));
  }

  @Test
  void closingUnderLoadFailsEveryThreadAsUnavailable() {
    var rounds = new AtomicInteger();
    inParallel(
        5,
        n -> {
          if (n == 0) {
            await().atMost(TIMEOUT).until(() -> rounds.get() > 50);
            store.close();
            return;
          }
          assertFails(
              Kind.UNAVAILABLE,
              () -> {
                while (rounds.incrementAndGet() > 0) {
                  put("a" + n);
                  storedUnder("a");
                  transactor.run(tx -> tx.clear(under("a")));
                }
              });
        });
  }

  @Test
  void concurrentTransfersKeepTheirTotalAndNeverOverdraw() {
    transactor.run(tx -> IntStream.range(0, 4).forEach(n -> tx.add(key("account" + n), 10)));
    inParallel(
        4,
        n -> {
          var random = new Random(n);
          for (int i = 0; i < 40; i++) {
            byte[] from = key("account" + random.nextInt(4));
            byte[] to = key("account" + random.nextInt(4));
            transactor.run(
                tx -> {
                  long balance = counter(tx.get(from));
                  tx.add(from, -balance);
                  tx.add(to, balance);
                });
            List<Long> balances =
                storedUnder("account").rows().stream().map(row -> counter(row.value())).toList();
            assertThat(balances).allMatch(balance -> balance >= 0);
            assertThat(balances.stream().mapToLong(balance -> balance).sum()).isEqualTo(40);
          }
        });
  }

  @Test
  void concurrentInsertsSeeNoPhantoms() {
    inParallel(
        4,
        n -> {
          for (int i = 0; i < 20; i++) {
            byte[] key = key("row" + n + "-" + i);
            transactor.run(
                tx -> tx.set(key, bytes("" + tx.range(RangeRead.all(under("row"))).rows().size())));
          }
        });
    assertThat(storedUnder("row").rows().stream().map(row -> Integer.valueOf(text(row.value()))))
        .containsExactlyInAnyOrderElementsOf(IntStream.range(0, 80).boxed().toList());
  }

  /** A commit that became visible out of order would be cleared without having been read. */
  @Test
  void aQueueThatIsClearedFromItsHeadLosesNothing() {
    List<String> consumed = new ArrayList<>();
    inParallel(
        4,
        n -> {
          if (n == 0) {
            await()
                .pollInSameThread()
                .pollInterval(Duration.ofMillis(1))
                .atMost(TIMEOUT)
                .until(() -> consumed.addAll(consume()) && consumed.size() >= 300);
            return;
          }
          for (int i = 0; i < 100; i++) {
            String item = n + "-" + (100 + i);
            transactor.run(tx -> append(tx, "queue", item));
          }
        });
    for (String writer : List.of("1-", "2-", "3-")) {
      assertThat(consumed.stream().filter(item -> item.startsWith(writer)))
          .containsExactlyElementsOf(IntStream.range(100, 200).mapToObj(i -> writer + i).toList());
    }
    assertThat(storedUnder("queue").rows()).isEmpty();
    assertThat(meters.counter("viewstream.store.retries", "cause", "not_committed").count())
        .isZero();
  }

  private List<String> consume() {
    RangeResult head = storedUnder("queue");
    if (!head.rows().isEmpty()) {
      transactor.run(
          tx -> tx.clear(under("queue").before(KeyRange.successor(head.lastRow().key()))));
    }
    return head.rows().stream().map(row -> text(row.value())).toList();
  }

  private void append(Transaction tx, String queue, String value) {
    tx.setStampedKey(key(queue + STAMP), key(queue).length, bytes(value));
  }
}
