package io.viewstream.documents.keys;

import io.viewstream.store.KeyRange;

/**
 * The keys of one lane's outbox. A lane has one outbox for each feature level. The first level's
 * gets no entry after the level is raised, so all of its entries precede those of the second's.
 *
 * @param entries the events that Kafka does not have yet, keyed by sequence
 * @param wake the key that a relay watches. It holds the newest sequence of the lane, in any
 *     database.
 * @param counters the subspace of the {@link Traffic} counters
 */
public record OutboxKeys(int lane, Subspace entries, byte[] wake, Subspace counters) {
  /** The counters of the events that have entered and left an outbox. They only rise. */
  public enum Traffic {
    CHANGES_QUEUED(0),
    OTHERS_QUEUED(1),
    RELAYED(2);

    private final int number;

    Traffic(int number) {
      this.number = number;
    }
  }

  public KeyRange allEntries() {
    return KeyRange.startingWith(entries.prefix());
  }

  public byte[] counter(Traffic traffic) {
    return counters.key(traffic.number);
  }
}
