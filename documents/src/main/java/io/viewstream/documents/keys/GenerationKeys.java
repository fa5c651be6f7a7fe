package io.viewstream.documents.keys;

import io.viewstream.common.bytes.Digests;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The keys of one generation of an index. A generation is one build of the index, and a rebuild
 * makes a new one. A view's rows, errors and counters are stored under its slot, and its buckets
 * under its number. The catalog gives out both. If the database is split by lane, the keys that
 * only one lane writes lie in that lane's subspace.
 */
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
  private static final int AWAITED = 9;
  private static final int ID_BLOCKS = 10;
  private static final int PARTITION_ROWS = 32;
  private static final int ROW_LOG = 20;
  private static final int ROW_LOG_ENTRIES = 21;
  private static final int CHAIN_QUEUE = 26;
  private static final int CHAINED = 27;

  // The keys under CHAINED and a slot.
  private static final int CHAINED_BUILD = 0;
  private static final int CHAINED_UPDATES = 1;
  private static final int CHAINED_ENTRIES = 2;
  private static final int CHAINED_ENTRIES_BY_DIGEST = 3;
  private static final int CHAINED_LINKS = 4;

  private static final int MAX_PLAIN_GROUP_BYTES = 200;

  /** The counters of a view. */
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

  /** The ranges that together hold all of the generation's keys. */
  public List<KeyRange> ranges() {
    return database.ranges(root, this::laneRoot);
  }

  /** The subspace of a lane's own keys. In the first layout it is that of the whole generation. */
  private Subspace laneRoot(int lane) {
    return database.generationInLane(number, lane);
  }

  private Subspace ofLane(int kind, int lane) {
    return database.isSplitByLane() ? laneRoot(lane).child(kind) : root.child(kind, lane);
  }

  public byte[] metadata() {
    return root.key(METADATA);
  }

  /** The key in which a lane notes when its build last moved, in milliseconds since the epoch. */
  public byte[] updated(int lane) {
    return laneRoot(lane).key(UPDATED);
  }

  /**
   * A worker sets this key if it stores half of a surrogate pair while a migration is looking for
   * such rows.
   */
  public byte[] halfSurrogateMark() {
    return root.key(HALF_SURROGATE);
  }

  /** The key that holds the version at which a query last said that it waits for the build. */
  public byte[] awaited() {
    return root.key(AWAITED);
  }

  public byte[] checkpoint(int lane) {
    return ofLane(CHECKPOINT, lane).prefix();
  }

  public List<byte[]> checkpoints() {
    List<byte[]> checkpoints = new ArrayList<>(database.lanes());
    for (int lane = 0; lane < database.lanes(); lane++) {
      checkpoints.add(checkpoint(lane));
    }
    return checkpoints;
  }

  /**
   * A view's rows. Each is keyed by its position: the encoded key, the document id, and a number
   * that tells apart equal keys of one document.
   */
  public Subspace rows(int view) {
    return root.child(VIEW_KVS, view);
  }

  /** The buckets of the view with this number, whose rows are in the given slot. */
  public ReduceKeys reduce(int view, int slot) {
    return new ReduceKeys(this, view, slot, root.child(REDUCE, view));
  }

  Subspace reduceInLane(int view, int lane) {
    return laneRoot(lane).child(REDUCE, view);
  }

  Subspace chainQueue(int view, int lane) {
    return laneRoot(lane).child(CHAIN_QUEUE, view);
  }

  /** All that a chained view's slot has besides its rows. */
  public Subspace chained(int slot) {
    return root.child(CHAINED, slot);
  }

  /** The key that leads from the id of a group with several rows to its {@link #chainedEntry}. */
  public byte[] chainedEntryOf(int slot, String id) {
    return root.key(CHAINED, slot, CHAINED_LINKS, id);
  }

  /** The key that says how far the first build of a chained view's slot has come. */
  public byte[] chainedBuild(int slot) {
    return root.key(CHAINED, slot, CHAINED_BUILD);
  }

  /**
   * A counter that rises with each transaction that works on the chained views of the slot's
   * source.
   */
  public byte[] chainedUpdates(int slot) {
    return root.key(CHAINED, slot, CHAINED_UPDATES);
  }

  /**
   * The key of the entry that lists one group's rows in a chained view. A long prefix is replaced
   * by its digest, because it can fill a whole key by itself.
   */
  public byte[] chainedEntry(int slot, byte[] groupPrefix) {
    return groupPrefix.length <= MAX_PLAIN_GROUP_BYTES
        ? root.key(CHAINED, slot, CHAINED_ENTRIES, groupPrefix)
        : root.key(CHAINED, slot, CHAINED_ENTRIES_BY_DIGEST, Digests.sha256().digest(groupPrefix));
  }

  /**
   * The ID index of a lane. For each document id, it holds the sequence that was indexed and the
   * keys that were emitted.
   */
  public Subspace idIndex(int lane) {
    return ofLane(VIEW_ID_INDEX, lane);
  }

  /**
   * The entries of a lane's ID index that its build stored in blocks, each keyed by its last
   * document id. An entry in {@link #idIndex} takes precedence.
   */
  public Subspace idBlocks(int lane) {
    return ofLane(ID_BLOCKS, lane);
  }

  /** The reasons why documents have no rows, keyed by document id and view ordinal. */
  public Subspace errors() {
    return root.child(ERRORS);
  }

  /**
   * The key that holds the state of a slot's log of row changes. It is absent while that is off.
   */
  public byte[] rowLog(int slot) {
    return root.key(ROW_LOG, slot);
  }

  /** The position of each subscriber in a slot's log of row changes, by name. */
  public Subspace rowLogSubscribers(int slot) {
    return root.child(ROW_LOG, slot, 0);
  }

  /** A lane's part of a slot's log of row changes, keyed by the stamp of each commit. */
  public Subspace rowLogEntries(int slot, int lane) {
    return ofLane(ROW_LOG_ENTRIES, lane).child(slot);
  }

  /** The ranges that hold the state, the subscribers and the entries of a slot's log. */
  public List<KeyRange> rowLogRanges(int slot) {
    return Stream.concat(
            Stream.of(new Subspace(rowLog(slot))),
            IntStream.range(0, database.lanes()).mapToObj(lane -> rowLogEntries(slot, lane)))
        .map(Subspace::range)
        .toList();
  }

  /** A slot's rows, its counters, the state of its log, and what it has if it is chained. */
  public List<KeyRange> slot(int slot) {
    return List.of(
        KeyRange.startingWith(rows(slot).prefix()),
        root.child(STATS, slot).range(),
        root.child(PARTITION_ROWS, slot).range(),
        chained(slot).range(),
        new Subspace(rowLog(slot)).range());
  }

  /** The counter of a partition's rows in a partitioned view. All lanes add to it. */
  public byte[] partitionRows(int slot, String partition) {
    return root.key(PARTITION_ROWS, slot, partition);
  }

  /**
   * A view's counter, kept by atomic adds. A database that is split by lane has none, because each
   * of its checkpoints holds its lane's counts. Chained views have these keys in any database.
   */
  public byte[] statistic(int view, Statistic statistic) {
    return root.key(STATS, view, statistic.number);
  }
}
