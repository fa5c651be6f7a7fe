package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;

/** The keys of one view's reduce, in one generation. */
public final class ReduceKeys {
  private static final int FENCING_TOKEN = 0;
  private static final int LOG = 1;

  /** The levels follow directly, so that a bucket's key is barely longer than a row's. */
  private static final int FIRST_LEVEL = 2;

  private static final int DUE = 0;
  private static final int CLAIMED = 1;

  private final GenerationKeys generation;
  private final int view;
  private final Subspace root;

  ReduceKeys(GenerationKeys generation, int view, Subspace root) {
    this.generation = generation;
    this.view = view;
    this.root = root;
  }

  /** The view that a key under {@link Keyspace#refreshMarks} marks. */
  public static ReduceKeys marked(Namespace namespace, int lane, byte[] key) {
    Tuple mark = namespace.keys().refreshMarks(lane).elements(key);
    return namespace
        .database(mark.getLong(0))
        .generation(mark.getLong(1))
        .reduce((int) mark.getLong(2));
  }

  public GenerationKeys generation() {
    return generation;
  }

  public int view() {
    return view;
  }

  /** The lane whose worker folds this view. */
  public int lane() {
    DatabaseKeys database = generation.database();
    return (int) ((database.id() + generation.number() + view) % database.lanes());
  }

  /** A counter that every transaction of a folder reads and raises. */
  public byte[] fencingToken() {
    return root.key(FENCING_TOKEN);
  }

  /** The positions that workers have changed, by commit stamp. */
  public Subspace log() {
    return root.child(LOG);
  }

  /** By the position at which each begins. Level 0 is next to the rows. */
  public Subspace buckets(int level) {
    return root.child(FIRST_LEVEL + level);
  }

  /** Set by a worker that leaves something to fold. */
  public byte[] dueMark() {
    return mark(DUE);
  }

  /** Set by the folder that clears {@link #dueMark}, until it has finished. */
  public byte[] claimMark() {
    return mark(CLAIMED);
  }

  private byte[] mark(int kind) {
    DatabaseKeys database = generation.database();
    return database
        .keyspace()
        .refreshMarks(lane())
        .key(database.id(), generation.number(), view, kind);
  }
}
