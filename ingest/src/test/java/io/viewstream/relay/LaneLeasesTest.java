package io.viewstream.relay;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.TestStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LaneLeasesTest {
  private final TestStore engine = TestStore.open();
  private final Namespace namespace =
      Namespace.open(
          engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final AtomicLong nanos = new AtomicLong();
  private final LaneLeases first = new LaneLeases(namespace, nanos::get);
  private final LaneLeases second = new LaneLeases(namespace, nanos::get);

  @BeforeEach
  void bothRenew() {
    assertThat(first.renew(0)).hasSize(8);
    assertThat(second.renew(0)).hasSize(4);
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void liveRelaysShareEveryLane() {
    for (int round = 0; round < 3; round++) {
      nanos.addAndGet(Duration.ofMinutes(1).toNanos());
      assertThat(Stream.concat(first.renew(0).stream(), second.renew(0).stream()))
          .containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7);
    }
  }

  @Test
  void aSilentRelayLosesItsLanesAfterFiveSeconds() {
    assertThat(first.renew(0)).hasSize(4);
    nanos.addAndGet(Duration.ofSeconds(4).toNanos());
    assertThat(first.renew(0)).hasSize(4);
    nanos.addAndGet(Duration.ofSeconds(1).toNanos());
    assertThat(first.renew(0)).hasSize(8);
  }

  /** Lets both relays renew once a second, and returns how many lanes each had each time. */
  private List<String> run(int seconds, int firstUnreachable, int secondUnreachable) {
    List<String> shares = new ArrayList<>();
    for (int i = 0; i < seconds; i++) {
      nanos.addAndGet(Duration.ofSeconds(1).toNanos());
      shares.add(
          first.renew(firstUnreachable).size() + "+" + second.renew(secondUnreachable).size());
    }
    return shares;
  }

  @Test
  void aRelayThatCannotReachKafkaHandsOverAfterFourSecondsAndComesBack() {
    assertThat(run(6, 8, 0)).containsExactly("4+4", "4+4", "4+4", "4+4", "0+8", "0+8");
    assertThat(run(30, 8, 0)).containsOnly("0+8");
    assertThat(run(2, 0, 0)).containsExactly("4+4", "4+4");
  }

  @Test
  void anOutageThatBothNoticeWithinThreeSecondsMovesNoLane() {
    assertThat(run(3, 8, 0)).containsOnly("4+4");
    assertThat(run(30, 8, 8)).containsOnly("4+4");
    assertThat(run(3, 0, 8)).containsOnly("4+4");
    assertThat(run(10, 0, 0)).containsOnly("4+4");
  }

  @Test
  void theRelayThatReachesMoreLanesKeepsThemAll() {
    assertThat(run(30, 1, 8)).endsWith("8+0");
  }

  @Test
  void aRelayThatHasHandedOverStepsInWhenTheOtherIsGone() {
    assertThat(run(6, 1, 0)).endsWith("0+8");
    second.release();
    assertThat(first.renew(1)).hasSize(8);
  }

  @Test
  void aRelayOfTheFirstReleaseGetsNoLaneAtTheSecondLevel() {
    byte[] heartbeat = namespace.keys().leases().key(UUID.randomUUID().toString());
    namespace.transactor().run(transaction -> transaction.add(heartbeat, 1));

    assertThat(Stream.concat(first.renew(0).stream(), second.renew(0).stream()))
        .containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7);
  }

  @Test
  void aReleasedLeaseIsTakenAtOnce() {
    second.release();
    assertThat(first.renew(0)).hasSize(8);
  }
}
