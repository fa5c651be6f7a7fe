package io.viewstream.indexer.lanes;

/**
 * The reason why a live lane had to read changes from the store. In normal running that never
 * happens.
 */
enum CatchUpReason {
  /** An event arrived, but the event before it did not. */
  GAP,
  /** Kafka acknowledged the lane's last events, but they never arrived. */
  LOST,
  /** The lane's previous worker left events unindexed. */
  TAKEOVER,
  /** The index's queue stayed full for too long, so its events were dropped. */
  OVERFLOW
}
