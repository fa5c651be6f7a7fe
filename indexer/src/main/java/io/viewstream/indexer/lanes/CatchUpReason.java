package io.viewstream.indexer.lanes;

/** Why a live index went to the store for changes. In normal running it never does. */
enum CatchUpReason {
  /** An event's predecessor never came. */
  GAP,
  /** The last events that Kafka acknowledged never came. */
  LOST,
  /** The lane's previous worker left events unindexed. */
  TAKEOVER,
  /** The index kept the consumer waiting too long. */
  OVERFLOW
}
