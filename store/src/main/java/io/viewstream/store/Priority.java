package io.viewstream.store;

/** Which transactions a busy cluster serves first. The embedded engine treats all alike. */
public enum Priority {
  DEFAULT,

  /**
   * For work that nobody waits for. FoundationDB slows these transactions, or stops them, before it
   * slows any others.
   */
  BATCH
}
