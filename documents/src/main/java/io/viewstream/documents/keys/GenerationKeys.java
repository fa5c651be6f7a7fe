package io.viewstream.documents.keys;

import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.stream.IntStream;

/** The keys of one generation of an index. A view is named by its place in the definition. */
public final class GenerationKeys {
  private static final int METADATA = 0;
  private static final int CHECKPOINT = 1;
  private static final int VIEW_KVS = 2;
  private static final int VIEW_ID_INDEX = 3;
  private static final int ERRORS = 4;
  private static final int STATS = 5;
  private static final int UPDATED = 6;
  private static final int REDUCE = 7;
  private static final int HALF_SURROGATE = 8;

  /** The counters of a view, each kept by atomic adds. */
  public enum Statistic {
    ROWS(0),
    BYTES(1),
    ERRORS(2);

    private final int number;

    Statistic(int number) {
      this.number = number;
    }
  }

  private final DatabaseKeys database;
  private final long number;
  private final Subspace root;

  GenerationKeys(DatabaseKeys database, long number, Subspace root) {
    this.database = database;
    this.number = number;
    this.root = root;
  }

  public DatabaseKeys database() {
    return database;
  }

  public long number() {
    return number;
  }

  public KeyRange all() {
    return root.range();
  }

  public byte[] metadata() {
    return root.key(METADATA);
  }

  /** When the build last moved, in milliseconds of the epoch. */
  public byte[] updated() {
    return root.key(UPDATED);
  }

  /** Set by a worker that stores half of a surrogate pair while a migration looks for such rows. */
  public byte[] halfSurrogateMark() {
    return root.key(HALF_SURROGATE);
  }

  public byte[] checkpoint(int lane) {
    return root.key(CHECKPOINT, lane);
  }

  public List<byte[]> checkpoints() {
    return IntStream.range(0, database.lanes()).mapToObj(this::checkpoint).toList();
  }

  /** By position: the encoded key, the document id, and a number among its equal keys. */
  public Subspace rows(int view) {
    return root.child(VIEW_KVS, view);
  }

  public ReduceKeys reduce(int view) {
    return new ReduceKeys(this, view, root.child(REDUCE, view));
  }

  /** What each document put into the index, by document id. */
  public Subspace idIndex(int lane) {
    return root.child(VIEW_ID_INDEX, lane);
  }

  /** By document id and view. */
  public Subspace errors() {
    return root.child(ERRORS);
  }

  public byte[] statistic(int view, Statistic statistic) {
    return root.key(STATS, view, statistic.number);
  }
}
