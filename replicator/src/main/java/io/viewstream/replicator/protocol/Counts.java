package io.viewstream.replicator.protocol;

/**
 * What a replication has done, counted in revisions.
 *
 * @param checked those that the target was asked about
 * @param missing those of them that it lacked
 */
public record Counts(long checked, long missing, long read, long written, long refused) {
  public static final Counts ZERO = new Counts(0, 0, 0, 0, 0);

  public Counts plus(Counts other) {
    return new Counts(
        checked + other.checked,
        missing + other.missing,
        read + other.read,
        written + other.written,
        refused + other.refused);
  }
}
