package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.List;

/**
 * The keys of the buckets of one view in one generation, or of a database's documents. A bucket
 * holds the count and the reduction of a range of rows, and a bucket refresher recomputes it after
 * those rows change.
 */
public final class ReduceKeys {
  private static final int FENCING_TOKEN = 0;
  private static final int LOG = 1;

  /**
   * Each level of buckets takes the next subspace number, from this one on. It needs no further
   * tuple element, so a bucket's key is barely longer than a row's.
   */
  private static final int FIRST_LEVEL = 2;

  /** Marks name the buckets of a database's documents by this number, which no generation has. */
  static final long NO_GENERATION = 0;

  private static final int DUE = 0;
  private static final int CLAIMED = 1;
  private static final int LOGGED = 2;

  private final GenerationKeys generation;
  private final int view;
  private final int slot;
  private final Subspace root;

  ReduceKeys(GenerationKeys generation, int view, int slot, Subspace root) {
    this.generation = generation;
    this.view = view;
    this.slot = slot;
    this.root = root;
  }

  /**
   * Returns the keys of the view that a mark refers to. {@code marks} is a lane's {@link
   * Keyspace#refreshMarks} or {@link Keyspace#laneRefreshMarks}.
   */
  public static ReduceKeys marked(Namespace namespace, Subspace marks, byte[] key) {
    Tuple mark = marks.elements(key);
    DatabaseKeys database = namespace.database(mark.getLong(0));
    return mark.getLong(1) == NO_GENERATION
        ? database.documentBuckets()
        : database
            .generation(mark.getLong(1))
            .reduce((int) mark.getLong(2), (int) mark.getLong(mark.size() > 4 ? 4 : 2));
  }

  /** Whether the rows are the database's live documents by id, and so belong to no generation. */
  public boolean isOfDocuments() {
    return generation.number() == NO_GENERATION;
  }

  public DatabaseKeys database() {
    return generation.database();
  }

  /** The rows that the buckets summarise. */
  public Subspace rows() {
    return isOfDocuments() ? database().byId() : generation.rows(slot);
  }

  /** A key that is present for as long as the rows exist. */
  public byte[] owner() {
    return isOfDocuments() ? database().name() : generation.metadata();
  }

  /**
   * For the buckets of documents, the sequence through which the changes index has marked them as
   * dirty. It takes the place of the log.
   */
  public byte[] changesCursor() {
    return root.key(LOG);
  }

  public GenerationKeys generation() {
    return generation;
  }

  public int view() {
    return view;
  }

  public int slot() {
    return slot;
  }

  /** Returns the lane whose worker refreshes this view's buckets. */
  public int lane() {
    DatabaseKeys database = generation.database();
    return (int) ((database.id() + generation.number() + view) % database.lanes());
  }

  /**
   * A counter that the bucket refresher's transactions read and raise, so that a second refresher
   * of the same view is fenced off.
   */
  public byte[] fencingToken() {
    return root.key(FENCING_TOKEN);
  }

  /**
   * The log to which a lane appends the row positions that it has changed, whose buckets are dirty.
   * It is keyed by commit stamp.
   */
  public Subspace log(int lane) {
    return generation.reduceInLane(view, lane).child(LOG);
  }

  /** All of the view's logs: one for each lane, or one that the lanes share. */
  public List<Subspace> logs() {
    return generation.database().acrossLanes(this::log);
  }

  /**
   * While the view is the source of chained views, whoever appends to a lane's log appends the same
   * positions here. They stay until the chained views have the new values of their groups.
   */
  public Subspace chainQueue(int lane) {
    return generation.chainQueue(view, lane);
  }

  /** All parts of the chain queue: one for each lane, or one that the lanes share. */
  public List<Subspace> chainQueues() {
    return generation.database().acrossLanes(this::chainQueue);
  }

  /**
   * The buckets of one level, each keyed by the row position at which it begins. Level 0 is
   * directly above the rows.
   */
  public Subspace buckets(int level) {
    return root.child(FIRST_LEVEL + level);
  }

  /**
   * A lane sets this key when it appends to the log. In a database that is split by lane it lies
   * beside the lane's data, and the lane's worker replaces it with {@link #dueMark}.
   */
  public byte[] logMark(int lane) {
    DatabaseKeys database = generation.database();
    return database.isSplitByLane() ? mark(lane, LOGGED) : dueMark();
  }

  /** Every key that can mark the view as having work for the bucket refresher. */
  public List<byte[]> marks() {
    List<byte[]> marks = new ArrayList<>(generation.database().acrossLanes(this::logMark));
    marks.addAll(List.of(dueMark(), claimMark()));
    return marks;
  }

  /** This key tells the bucket refresher that the view has buckets to refresh. */
  public byte[] dueMark() {
    return mark(lane(), DUE);
  }

  /**
   * The bucket refresher sets this key when it clears {@link #dueMark}, and clears it when it has
   * finished.
   */
  public byte[] claimMark() {
    return mark(lane(), CLAIMED);
  }

  /** The ranges that together hold every key of these buckets, with their logs and their marks. */
  public List<KeyRange> ranges() {
    List<KeyRange> ranges = new ArrayList<>(List.of(root.range()));
    logs().forEach(log -> ranges.add(KeyRange.startingWith(log.prefix())));
    marks().forEach(mark -> ranges.add(new KeyRange(mark, KeyRange.successor(mark))));
    return ranges;
  }

  /** A mark ends with the slot only if that differs from the view's number. */
  private byte[] mark(int lane, int kind) {
    Keyspace keyspace = database().keyspace();
    Subspace marks =
        database().isSplitByLane() ? keyspace.laneRefreshMarks(lane) : keyspace.refreshMarks(lane);
    Subspace mark = marks.child(database().id(), generation.number(), view, kind);
    return slot == view ? mark.prefix() : mark.key(slot);
  }
}
