package io.viewstream.simulator.runtime;

/**
 * The things that go wrong on purpose. Each has the highest probability with which it strikes at
 * one opportunity. A seed turns about half of them off, and draws a probability for each of the
 * others.
 */
public enum Fault {
  READ_TOO_OLD(0.04),
  READ_THROTTLED(0.04),
  COMMIT_CONFLICT(0.1),
  COMMIT_TOO_OLD(0.1),
  COMMIT_TOO_LARGE(0.1),
  COMMIT_THROTTLED(0.1),
  COMMIT_UNKNOWN_AND_APPLIED(0.15),
  COMMIT_UNKNOWN_AND_LOST(0.1),
  COMMIT_LANDS_LATE(0.03),
  WATCH_FAILS(0.2),
  THREAD_STALLS(0.05),
  SLOW_FUNCTION(0.3),
  EVENT_LOST(0.15),
  EVENT_REPEATED(0.15),
  EVENT_DELAYED(0.15),
  ACKNOWLEDGEMENT_LOST(0.15),
  REPLAY_FAILS(0.2),
  TOPIC_COMPACTED(0.004),
  TOPIC_DELETED(0.001),
  REBALANCE(0.005),
  NODE_KILLED(0.001),
  POWER_FAILS(0.003),
  NODE_PAUSED(0.001),
  NODE_CUT_OFF_FROM_STORE(0.0005),
  NODE_CUT_OFF_FROM_KAFKA(0.001),
  CLOCK_JUMPS(0.003),
  CLOCK_DRIFTS(0.003),
  SMALL_LIMIT(1);

  final double highestRate;

  Fault(double highestRate) {
    this.highestRate = highestRate;
  }
}
