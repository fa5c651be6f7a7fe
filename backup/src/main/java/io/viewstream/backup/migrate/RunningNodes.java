package io.viewstream.backup.migrate;

import io.viewstream.common.error.StartupException;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.RangeRead;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/**
 * Finds out whether nodes are using a store that several processes can open. It watches their
 * heartbeats change, so the nodes' clocks do not matter, and neither do those that a crash has
 * left.
 */
final class RunningNodes {
  /** The slowest heartbeat changes every 2 seconds. */
  private static final Duration WATCH = Duration.ofSeconds(4);

  private static final Duration PAUSE = Duration.ofMillis(200);

  private RunningNodes() {}

  static void requireNone(Namespace source) {
    RowDigest before = heartbeats(source);
    if (before.rows() == 0) {
      return;
    }
    for (long round = 0; round < WATCH.dividedBy(PAUSE); round++) {
      try {
        source.environment().sleep(PAUSE);
      } catch (InterruptedException e) {
        throw StoreException.interrupted(e);
      }
      if (!heartbeats(source).equals(before)) {
        throw new StartupException(
            "Nodes are running on the source. Stop all of them, and run this again.");
      }
    }
  }

  private static RowDigest heartbeats(Namespace source) {
    Keyspace keys = source.keys();
    List<RangeRead> wanted =
        Stream.of(keys.nodes(), keys.workers(), keys.leases(), keys.replicators())
            .map(each -> RangeRead.all(each.range()))
            .toList();
    return RowDigest.EMPTY.plus(
        source.transactor().read(reads -> reads.ranges(wanted)).stream()
            .flatMap(result -> result.rows().stream())
            .toList());
  }
}
