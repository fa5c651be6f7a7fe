package io.viewstream.relay;

import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.lease.Heartbeats;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Divides the lanes among the relays that are alive. Each relay changes a heartbeat key every
 * second, and counts as dead once another has seen no change for 5 seconds. That time is measured
 * on the observer's own clock, so the nodes' clocks need not agree.
 *
 * <p>The top 16 bits of a heartbeat say how many lanes its relay cannot reach in Kafka. A relay
 * gives up its lease once another has reached more lanes for 4 seconds, and takes it again when
 * none does. So a fault that affects all relays alike moves no lane, and at least one relay always
 * keeps its lease.
 */
final class LaneLeases {
  private static final Logger LOG = LoggerFactory.getLogger(LaneLeases.class);
  static final Duration RENEWAL = Duration.ofSeconds(1);
  private static final Duration EXPIRY = Duration.ofSeconds(5);

  /**
   * How long another relay must reach more lanes before this one gives up its lease. It is longer
   * than the time by which two relays can differ in noticing the same fault, or its end.
   */
  private static final long HAND_OVER_NANOS = Duration.ofSeconds(4).toNanos();

  private static final int UNREACHABLE_SHIFT = 48;

  /**
   * Ends the id of a relay that can publish the outboxes of the second feature level. At that level
   * the other relays are not counted, so that no lane is left to them.
   */
  private static final String SECOND_LEVEL_SUFFIX = "/2";

  /**
   * What the latest renewal found.
   *
   * @param relays the other relays that are alive
   * @param otherReachesMoreSinceNanos since when some other relay has reached more lanes than this
   *     one
   * @param held whether this relay holds a lease
   */
  private record LeaseState(
      Heartbeats relays, OptionalLong otherReachesMoreSinceNanos, boolean held) {}

  private final Namespace namespace;
  private final LongSupplier nanoClock;
  private final String id;
  private final Subspace keys;
  private LeaseState state = new LeaseState(Heartbeats.NONE, OptionalLong.empty(), true);
  private long beats;

  LaneLeases(Namespace namespace, LongSupplier nanoClock) {
    this.namespace = namespace;
    this.nanoClock = nanoClock;
    this.id = namespace.environment().randomUuid() + SECOND_LEVEL_SUFFIX;
    this.keys = namespace.keys().leases();
  }

  /**
   * Writes this relay's heartbeat, removes those of dead relays, and returns the lanes that this
   * relay should publish.
   *
   * @param unreachable how many of all the lanes this relay cannot publish
   */
  List<Integer> renew(int unreachable) {
    boolean heldBefore = state.held;
    beats++;
    state = namespace.transactor().write(transaction -> beat(transaction, unreachable));
    if (!state.held) {
      if (heldBefore) {
        LOG.warn(
            "The relay cannot reach {} of {} lanes in Kafka, and hands its lanes to other nodes.",
            unreachable,
            namespace.lanes());
      }
      return List.of();
    }
    if (!heldBefore) {
      LOG.info("The relay takes its share of the lanes again.");
    }
    List<String> others = state.relays.others().keySet().stream().filter(this::canPublish).toList();
    long rank = others.stream().filter(relay -> relay.compareTo(id) < 0).count();
    int relays = others.size() + 1;
    return IntStream.range(0, namespace.lanes())
        .filter(lane -> lane % relays == rank)
        .boxed()
        .toList();
  }

  private boolean canPublish(String relay) {
    return relay.endsWith(SECOND_LEVEL_SUFFIX) || !namespace.hasLevel(FeatureLevel.SECOND);
  }

  private LeaseState beat(Transaction transaction, int unreachable) {
    Heartbeats relays = state.relays.observe(transaction, keys, id, nanoClock, EXPIRY);
    long now = nanoClock.getAsLong();
    boolean otherReachesMore =
        relays.others().entrySet().stream()
            .filter(other -> canPublish(other.getKey()))
            .anyMatch(other -> other.getValue().beat() >>> UNREACHABLE_SHIFT < unreachable);
    OptionalLong since =
        otherReachesMore
            ? OptionalLong.of(state.otherReachesMoreSinceNanos.orElse(now))
            : OptionalLong.empty();
    boolean held = now - since.orElse(now) < HAND_OVER_NANOS;
    transaction.clear(keys.key(id));
    if (held) {
      // Adding to the cleared key stores the number in the encoding of a counter.
      transaction.add(keys.key(id), ((long) unreachable << UNREACHABLE_SHIFT) + beats);
    }
    return new LeaseState(relays, since, held);
  }

  void release() {
    namespace.transactor().run(transaction -> transaction.clear(keys.key(id)));
  }
}
