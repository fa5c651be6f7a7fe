package io.viewstream.benchmark;

import java.util.Locale;

/** The workloads that {@code --only} chooses from. */
enum WorkloadGroup {
  STANDARD,
  DEPTH,
  COUNTS,
  EDITS,
  SUM_GROWTH,
  SUM_COST,
  BUILD_GROWTH,
  HEAVY,
  POLYFILL,
  REPLICATION,
  MANGO,
  CHAINED,
  LIVE,
  BUSY,
  BACKUP,
  IDLE,
  // These are the shapes, in the order in which ShapesWorkload must run them.
  READERS,
  PAGE_READERS,
  CHANGES,
  UPDATES,
  LONGPOLL,
  WRITERS,
  SMALL_DATABASES;

  /** The name that chooses all the shapes. */
  static final String SHAPES = "shapes";

  boolean isShape() {
    return compareTo(READERS) >= 0;
  }

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  boolean needsReduce() {
    return this == SUM_GROWTH || this == SUM_COST || this == CHAINED || this == LIVE;
  }

  /**
   * Whether {@code --documents} sets its size. That also holds for the shapes, which have their own
   * default.
   */
  boolean takesDocuments() {
    return this == STANDARD
        || this == SUM_COST
        || this == BUILD_GROWTH
        || this == HEAVY
        || this == POLYFILL
        || this == REPLICATION
        || this == MANGO
        || this == BUSY
        || this == BACKUP;
  }

  /** Whether {@code --rows} sets its size. */
  boolean takesRows() {
    return this == CHAINED
        || this == DEPTH
        || this == COUNTS
        || this == EDITS
        || this == SUM_GROWTH;
  }
}
