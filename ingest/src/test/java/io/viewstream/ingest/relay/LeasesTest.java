package io.viewstream.ingest.relay;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.settings.Settings;
import io.viewstream.common.store.TestStore;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LeasesTest {
  private final TestStore engine = TestStore.open();
  private final Storage storage =
      Storage.open(
          engine.store(), engine.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
  private final AtomicLong nanos = new AtomicLong();
  private final Leases first = new Leases(storage, nanos::get);
  private final Leases second = new Leases(storage, nanos::get);

  @BeforeEach
  void bothRenew() {
    assertThat(first.renew()).hasSize(8);
    assertThat(second.renew()).hasSize(4);
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void liveRelaysShareEveryLane() {
    for (int round = 0; round < 3; round++) {
      nanos.addAndGet(Duration.ofMinutes(1).toNanos());
      assertThat(Stream.concat(first.renew().stream(), second.renew().stream()))
          .containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6, 7);
    }
  }

  @Test
  void aSilentRelayLosesItsLanesAfterFiveSeconds() {
    assertThat(first.renew()).hasSize(4);
    nanos.addAndGet(Duration.ofSeconds(4).toNanos());
    assertThat(first.renew()).hasSize(4);
    nanos.addAndGet(Duration.ofSeconds(1).toNanos());
    assertThat(first.renew()).hasSize(8);
  }

  @Test
  void aReleasedLeaseIsTakenAtOnce() {
    second.release();
    assertThat(first.renew()).hasSize(8);
  }
}
