package io.viewstream.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.store.TestStore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A write must not get a sequence below one that any lane has, as it could after a restore. */
class RestoreGuardTest {
  private final TestStore engine = TestStore.open();
  private final Namespace running = open();

  @AfterEach
  void close() {
    engine.close();
  }

  private Namespace open() {
    return Namespace.open(
        engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  }

  private static void writeToLaneZero(Namespace node) {
    node.transactor()
        .run(
            transaction ->
                Outbox.with(
                    transaction, node, outbox -> outbox.append(0, OutboxEntry.tombstone(1, "a"))));
  }

  private void giveLaneFiveAFutureSequence() {
    running
        .transactor()
        .run(
            transaction ->
                transaction.set(
                    running.outbox(5).wake(), new Sequence(1, Long.MAX_VALUE / 2, 0).toValue()));
  }

  @Test
  void aNodeRefusesItsFirstWriteAndEveryLaterOneUntilTheStoreIsAdopted() {
    giveLaneFiveAFutureSequence();
    Namespace started = open();

    for (int attempt = 0; attempt < 3; attempt++) {
      assertThatThrownBy(() -> writeToLaneZero(started)).hasMessageContaining("viewstream adopt");
    }
    running.raiseIncarnation();
    writeToLaneZero(started);

    assertThat(
            started
                .transactor()
                .<Sequence>read(reads -> started.startNewestSequence(reads).get())
                .incarnation())
        .isEqualTo(2);
  }

  @Test
  void aNodeThatKeptRunningNoticesWithoutBeingTold() {
    writeToLaneZero(running);
    giveLaneFiveAFutureSequence();

    await()
        .untilAsserted(
            () ->
                assertThatThrownBy(() -> writeToLaneZero(running))
                    .hasMessageContaining("viewstream adopt"));
  }
}
