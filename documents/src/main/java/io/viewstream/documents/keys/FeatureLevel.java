package io.viewstream.documents.keys;

/**
 * Which layouts and meanings a store may hold. While a cluster is upgraded, old and new nodes share
 * the store, so a new node writes only what the stored level allows. The level is raised once the
 * last old node has gone, and it never falls.
 */
public enum FeatureLevel {
  /** What the first release wrote. */
  FIRST(1),
  /**
   * Functions sort and emit as CouchDB's do, a view may have a collation of its own, and bookmarks
   * name their collation.
   */
  SECOND(2);

  public static final FeatureLevel NEWEST = SECOND;

  /** The advice that ends every message about a feature that needs a higher level. */
  public static final String HOW_TO_RAISE =
      "Once every node runs this release, run `viewstream upgrade` with this server's store options.";

  private final int number;

  FeatureLevel(int number) {
    this.number = number;
  }

  static FeatureLevel of(int number) {
    for (FeatureLevel level : values()) {
      if (level.number == number) {
        return level;
      }
    }
    throw new IllegalArgumentException(
        "It has feature level %d, and the newest that this release knows is %d"
            .formatted(number, NEWEST.number));
  }

  public int number() {
    return number;
  }

  public boolean isAtLeast(FeatureLevel other) {
    return number >= other.number;
  }
}
