package io.viewstream.simulator.runtime;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;

/**
 * The rare paths of the product that a long run must reach. One with a meter is counted from that
 * counter of each node. The simulator counts the others where it sees them.
 */
public enum Recovery {
  RETRY_AFTER_CONFLICT("viewstream.store.retries", "cause", "not_committed"),
  RETRY_AFTER_TOO_OLD("viewstream.store.retries", "cause", "transaction_too_old"),
  RETRY_WITH_SMALLER_BATCH("viewstream.store.retries", "cause", "transaction_too_large"),
  RETRY_AFTER_UNKNOWN_COMMIT("viewstream.store.retries", "cause", "commit_unknown_result"),
  RETRY_AFTER_THROTTLING("viewstream.store.retries", "cause", "transient"),
  CATCH_UP_AFTER_GAP("viewstream.index.catchups", "reason", "gap"),
  CATCH_UP_AFTER_LOST_EVENT("viewstream.index.catchups", "reason", "lost"),
  CATCH_UP_AFTER_OVERFLOW("viewstream.index.catchups", "reason", "overflow"),
  CATCH_UP_AFTER_TAKEOVER("viewstream.index.catchups", "reason", "takeover"),
  DOCUMENT_INDEXED_BY_QUERY("viewstream.index.inline.documents"),
  INDEX_BUILT_BY_QUERY("viewstream.index.inline.builds"),
  WRITES_SHARED_A_TRANSACTION("viewstream.documents.shared"),
  ROW_FOLDED_INTO_BUCKET("viewstream.reduce.rows.folded"),
  UNUSED_INDEX_EXPIRED("viewstream.indexes.expired"),
  TOMBSTONE_EXPIRED("viewstream.tombstones.expired"),
  PURGE_WHILE_A_VIEW_WAS_PAUSED,
  ATOMIC_BATCH_REFUSED,
  LATE_COMMIT_APPLIED,
  UNANSWERED_WRITE_WAS_APPLIED,
  UNANSWERED_WRITE_WAS_NOT_APPLIED,
  RACING_EDIT_REFUSED,
  WORKER_EXPELLED,
  TWO_WORKERS_ON_ONE_LANE,
  TWO_RELAYS_ON_ONE_LANE,
  TOPIC_REPLAYED,
  STORE_RESTORED,
  UNSYNCED_COMMITS_LOST,
  CONSUMER_STARTED_FROM_REPUBLISHED_EVENTS,
  REBUILD_CANCELLED,
  VIEW_PUBLISHED,
  PREVIOUS_DEFINITION_ANSWERED,
  CHAINED_VIEW_ANSWERED,
  QUERY_GAVE_UP_ON_STALLED_INDEX,
  REQUEST_OUTLIVED_ITS_DATABASE,
  REPLICATION_TAKEN_OVER,
  REPLICATION_WAITED_FOR_ITS_TURN,
  FEATURE_LEVEL_RAISED;

  @SuppressWarnings("ImmutableEnumChecker") // It is made by List.of.
  private final List<String> meterAndTags;

  Recovery(String... meterAndTags) {
    this.meterAndTags = List.of(meterAndTags);
  }

  /** Returns how often a node has taken this path, or 0 if the path has no meter. */
  public long countIn(MeterRegistry meters) {
    if (meterAndTags.isEmpty()) {
      return 0;
    }
    String[] tags = meterAndTags.stream().skip(1).toArray(String[]::new);
    return (long)
        meters.find(meterAndTags.get(0)).tags(tags).counters().stream()
            .mapToDouble(Counter::count)
            .sum();
  }
}
