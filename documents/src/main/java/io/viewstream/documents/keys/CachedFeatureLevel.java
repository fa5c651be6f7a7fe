package io.viewstream.documents.keys;

/** The highest feature level that this process has seen in the store. Safe for many threads. */
public final class CachedFeatureLevel {
  private volatile FeatureLevel level;

  CachedFeatureLevel(FeatureLevel level) {
    this.level = level;
  }

  public FeatureLevel get() {
    return level;
  }

  /** Notes a level that a transaction has read. */
  public synchronized void advance(FeatureLevel seen) {
    if (seen.isAtLeast(level)) {
      level = seen;
    }
  }
}
