package io.viewstream.find.scan;

/** Counts what one query has examined. Rows that were read ahead and never needed do not count. */
public final class Effort {
  private final Runnable tick;
  private long keys;
  private long documents;

  Effort(Runnable tick) {
    this.tick = tick;
  }

  /** Tells the caller that the query is still at work, which gives it the chance to end it. */
  void tick() {
    tick.run();
  }

  void examineKey() {
    keys++;
    tick();
  }

  void examineDocument() {
    documents++;
  }

  public long keys() {
    return keys;
  }

  public long documents() {
    return documents;
  }
}
