package io.viewstream.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.apple.foundationdb.tuple.ByteArrayUtil;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.background.Environment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A pointer names one of two values. Another node moves it, and this node's hint goes stale. */
class HintsTest {
  private static final byte[] POINTER = {1};
  private static final byte[] FIRST = {2};
  private static final byte[] SECOND = {3};
  private static final byte[] WRITTEN = {4};

  private final byte[] prefix = UUID.randomUUID().toString().getBytes(UTF_8);
  private final TestStore store = TestStore.open();
  private final Transactor node = transactor();
  private final Transactor otherNode = transactor();
  private final List<Integer> seen = new ArrayList<>();

  private Transactor transactor() {
    return new Transactor(
        new RoundTripStore(store.store(), Duration.ZERO, Environment.SYSTEM),
        key(new byte[] {9}),
        new SimpleMeterRegistry());
  }

  @BeforeEach
  void storeTheValuesAndLearnThePointer() {
    otherNode.run(
        transaction -> {
          transaction.set(key(POINTER), FIRST);
          transaction.set(key(FIRST), new byte[] {10});
          transaction.set(key(SECOND), new byte[] {20});
        });
    node.readHinted(reads -> reads.get(key(POINTER)));
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void aRightHintSharesItsRoundTripWithTheReadThatDependsOnIt() {
    assertThat(roundTripsOf(() -> node.read(this::follow))).isEqualTo(2);
    assertThat(seen).containsExactly(10);
  }

  @Test
  void theBodyNeverSeesWhatAWrongHintLedTo() {
    movePointer();

    node.read(this::follow);

    assertThat(seen).containsExactly(20);
    assertThat(roundTripsOf(() -> node.read(this::follow))).isEqualTo(2);
  }

  @Test
  void aResultOrARefusalThatRestsOnAWrongHintAloneIsDropped() {
    movePointer();

    byte[] pointer =
        node.readHinted(
            reads -> {
              byte[] found = reads.get(key(POINTER));
              if (Arrays.equals(found, FIRST)) {
                throw new IllegalStateException("refused");
              }
              return found;
            });

    assertThat(pointer).isEqualTo(SECOND);
  }

  @Test
  void aHintOfARangeNoticesANewKey() {
    RangeRead range = RangeRead.all(KeyRange.startingWith(key(WRITTEN)));
    assertThat(node.readHinted(reads -> reads.range(range)).rows()).isEmpty();

    otherNode.run(transaction -> transaction.set(key(WRITTEN), FIRST));

    assertThat(node.readHinted(reads -> reads.range(range)).rows()).hasSize(1);
  }

  @Test
  void aWriteOnAWrongHintIsNotCommittedThoughItsBodyCatchesEverything() {
    movePointer();

    node.run(
        transaction -> {
          byte[] pointer = transaction.hinted().get(key(POINTER));
          try {
            transaction.get(key(pointer));
          } catch (RuntimeException swallowed) {
            seen.add(0);
          }
          transaction.add(key(WRITTEN), pointer[0]);
        });

    assertThat(seen).containsExactly(0);
    assertThat(node.<byte[]>read(reads -> reads.get(key(WRITTEN)))[0]).isEqualTo(SECOND[0]);
  }

  @Test
  void aHintInAWriteConflictsAsAReadDoes() {
    node.run(
        transaction -> {
          byte[] pointer = transaction.hinted().get(key(POINTER));
          if (follow(transaction) == 10) {
            movePointer();
          }
          transaction.set(key(WRITTEN), pointer);
        });

    assertThat(node.<byte[]>read(reads -> reads.get(key(WRITTEN)))).isEqualTo(SECOND);
  }

  @Test
  void aDeferredCheckSharesTheNextRoundTripAndRunsBeforeItsAnswerIsUsed() {
    long roundTrips =
        roundTripsOf(
            () ->
                node.read(
                    reads -> {
                      PendingRead<byte[]> second = reads.startGet(key(SECOND));
                      reads.deferCheck(() -> seen.add((int) second.get()[0]));
                      return follow(reads);
                    }));

    assertThat(seen).containsExactly(20, 10);
    assertThat(roundTrips).isEqualTo(2);
  }

  @Test
  void aRequestsAssumptionsAreCheckedByItsFirstTransaction() {
    assertThat(roundTripsOf(this::speculate)).isEqualTo(2);
    assertThat(seen).containsExactly(10);
  }

  @Test
  void aRequestWithAWrongAssumptionBeginsAgain() {
    movePointer();

    speculate();

    assertThat(seen).containsExactly(20);
  }

  @Test
  void aRequestsRefusalStandsOnlyOnConfirmedAssumptions() {
    Speculation.Work<RuntimeException> refuse =
        () -> {
          throw new IllegalStateException("to " + node.readHinted(this::pointer)[0]);
        };
    movePointer();

    assertThatThrownBy(() -> Speculation.run(node, refuse)).hasMessage("to 3");
  }

  @Test
  void aRequestAssumesNothingOnceItHasHadEffects() {
    Speculation.run(
        node,
        () -> {
          node.run(transaction -> transaction.add(key(WRITTEN), 1));
          movePointer();
          seen.add((int) node.readHinted(this::pointer)[0]);
        });

    assertThat(seen).containsExactly(3);
    assertThat(node.<byte[]>read(reads -> reads.get(key(WRITTEN)))[0]).isEqualTo((byte) 1);
  }

  @Test
  void roundTripsAreTheVersionEachDependentReadEachFurtherReplyAndTheCommit() {
    Runnable write =
        () ->
            node.run(
                transaction -> {
                  transaction.get(key(transaction.get(key(POINTER))));
                  for (byte n = 0; n < 3; n++) {
                    transaction.set(key(new byte[] {5, n}), new byte[50_000]);
                  }
                });
    RangeRead large = RangeRead.all(KeyRange.startingWith(key(new byte[] {5})));

    assertThat(roundTripsOf(write)).isEqualTo(4);
    assertThat(roundTripsOf(() -> node.read(reads -> reads.range(large)))).isEqualTo(3);
  }

  private void speculate() {
    Speculation.run(
        node,
        () -> {
          byte[] pointer = node.readHinted(this::pointer);
          node.read(reads -> seen.add((int) reads.get(key(pointer))[0]));
        });
  }

  private byte[] pointer(Reads reads) {
    return reads.get(key(POINTER));
  }

  private int follow(Reads reads) {
    int value = reads.get(key(pointer(reads.hinted())))[0];
    seen.add(value);
    return value;
  }

  private void movePointer() {
    otherNode.run(transaction -> transaction.set(key(POINTER), SECOND));
  }

  private byte[] key(byte[] suffix) {
    return ByteArrayUtil.join(prefix, suffix);
  }

  private static long roundTripsOf(Runnable work) {
    AtomicLong count = new AtomicLong();
    RoundTripStore.reportTo(count::addAndGet);
    work.run();
    RoundTripStore.stopReporting();
    return count.get();
  }
}
