package io.viewstream.documents.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.documents.revision.Revision;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * The keys of one database. There are two layouts, and the id says which a database has.
 *
 * <p>A database that was created at the first feature level has all of its keys under its id. A
 * later one is <i>split by lane</i>: the keys that belong to one lane lie in that lane's subspace,
 * as {@link Keyspace} explains. It has a changes index and counters for each lane, where the first
 * layout has one for all lanes.
 */
public final class DatabaseKeys {
  /**
   * The id of a database that is split by lane is its number plus this. Its keys hold only the
   * number, which is shorter and which no database of either layout shares.
   */
  public static final long SPLIT_ID_OFFSET = 1L << 32;

  /** The id of a partitioned database has this bit too. Such a database is always split by lane. */
  public static final long PARTITIONED_ID_BIT = 1L << 33;

  /**
   * Bits 32 and 33 of an id are flags. A number that has more than 32 bits, as after a restore,
   * goes on from bit 34.
   */
  private static final long HIGH_NUMBER_UNIT = 1L << 34;

  private static final int NAME = 0;
  private static final int REVISIONS = 1;
  private static final int DOCS = 2;
  private static final int BY_ID = 3;
  private static final int CHANGES = 4;
  private static final int HEADS = 5;
  private static final int PUBLISHED = 6;
  private static final int STATS = 7;
  private static final int DESIGNS = 8;
  private static final int INDEXES = 9;
  private static final int DEFINITIONS = 10;
  private static final int LAST_GENERATION = 11;
  private static final int GENERATIONS = 12;
  private static final int ATTACHMENTS = 13;
  private static final int BLOBS = 14;
  private static final int LOCALS = 15;
  private static final int LOCAL_BODIES = 16;
  private static final int SECURITY = 17;
  private static final int VALIDATORS = 18;
  private static final int CHANGE_COUNTS = 19;
  private static final int DESIGN_VIEWS = 25;
  private static final int INDEX_VIEWS = 26;
  private static final int INDEX_USERS = 27;
  private static final int VIEW_INDEXES = 28;
  private static final int DOCUMENT_BUCKETS = 30;
  private static final int PARTITION_STATS = 47;
  private static final int PURGE_COUNT = 41;
  private static final int PURGE_LOG = 42;
  private static final int PURGE_LOG_LIMIT = 43;
  private static final int WITHHELD_BODIES = 57;

  /** The counters of a database, each kept by atomic adds. */
  public enum Statistic {
    LIVE_DOCUMENTS(0),
    DELETED_DOCUMENTS(1),
    DESIGN_DOCUMENTS(2),
    EXTERNAL_BYTES(3);

    private final int number;

    Statistic(int number) {
      this.number = number;
    }
  }

  private final Keyspace keyspace;
  private final long id;
  private final long number;
  private final int lanes;
  private final Subspace root;

  DatabaseKeys(Keyspace keyspace, long id, int lanes) {
    this.keyspace = keyspace;
    this.id = id;
    this.lanes = lanes;
    this.number = (id / HIGH_NUMBER_UNIT) * SPLIT_ID_OFFSET + id % SPLIT_ID_OFFSET;
    this.root = keyspace.data(number);
  }

  /** Returns the id of the database that has this number and is split by lane. */
  public static long splitId(long number) {
    return (number / SPLIT_ID_OFFSET) * HIGH_NUMBER_UNIT
        + SPLIT_ID_OFFSET
        + number % SPLIT_ID_OFFSET;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public long id() {
    return id;
  }

  public int lanes() {
    return lanes;
  }

  /**
   * Returns the lane that a document belongs to. This function is part of the stored format, and
   * must not change. The multiplication spreads ids that differ in few bits.
   */
  public int laneOf(String documentId) {
    CRC32C checksum = new CRC32C();
    checksum.update(documentId.getBytes(UTF_8));
    long mixed = (checksum.getValue() + number) * 0x9E3779B97F4A7C15L;
    return (int) ((mixed >>> 32) % lanes);
  }

  public boolean isPartitioned() {
    return (id & PARTITIONED_ID_BIT) != 0;
  }

  public boolean isSplitByLane() {
    return id >= SPLIT_ID_OFFSET;
  }

  /**
   * Lists the keys of a kind that only a split database has for each lane. In the first layout the
   * list has the one key that all lanes share.
   */
  public <T> List<T> acrossLanes(IntFunction<T> ofLane) {
    return IntStream.range(0, isSplitByLane() ? lanes : 1).mapToObj(ofLane).toList();
  }

  /** The ranges that together hold all of the database's keys. */
  public List<KeyRange> ranges() {
    return ranges(root, this::laneRoot);
  }

  /** As {@link #ranges()}, without the changes index. */
  public List<KeyRange> rangesWithoutChanges() {
    List<KeyRange> others = new ArrayList<>();
    for (KeyRange all : ranges()) {
      KeyRange changes = KeyRange.startingWith(new Subspace(all.begin()).key(CHANGES));
      others.add(all.before(changes.begin()));
      others.add(all.from(changes.end()));
    }
    return others;
  }

  List<KeyRange> ranges(Subspace shared, IntFunction<Subspace> ofLane) {
    return Stream.concat(
            Stream.of(shared), IntStream.range(0, isSplitByLane() ? lanes : 0).mapToObj(ofLane))
        .map(Subspace::range)
        .toList();
  }

  /** The subspace of a lane's own keys. In the first layout it is that of the whole database. */
  private Subspace laneRoot(int lane) {
    return isSplitByLane() ? keyspace.laneData(lane, number) : root;
  }

  /** The subspace of a kind of key that each lane has in both layouts. */
  private Subspace ofLane(int kind, int lane) {
    return isSplitByLane() ? laneRoot(lane).child(kind) : root.child(kind, lane);
  }

  /** The key that holds the database's name. It is present for as long as the database exists. */
  public byte[] name() {
    return root.key(NAME);
  }

  /** The revision trees of a lane's documents, keyed by document id. */
  public Subspace revisions(int lane) {
    return ofLane(REVISIONS, lane);
  }

  public byte[] revisions(String documentId) {
    return revisions(laneOf(documentId)).key(documentId);
  }

  public byte[] body(String documentId, Revision revision) {
    return ofLane(DOCS, laneOf(documentId))
        .key(documentId, revision.position(), revision.storedHash());
  }

  /** The bodies of a document's leaves, other than the one that its revision record may hold. */
  public KeyRange bodies(String documentId) {
    return ofLane(DOCS, laneOf(documentId)).child(documentId).range();
  }

  /** The list of a leaf's attachments. */
  public byte[] attachments(String documentId, Revision revision) {
    return root.key(ATTACHMENTS, documentId, revision.position(), revision.storedHash());
  }

  /** The chunks of one blob, by number. They are bare bytes, with no format number. */
  public Subspace blob(UUID upload, int number) {
    return root.child(BLOBS, upload, number);
  }

  /** The chunks of all the blobs of one upload. */
  public KeyRange upload(UUID upload) {
    return root.child(BLOBS, upload).range();
  }

  /** The revisions of local documents, by id. */
  public Subspace locals() {
    return root.child(LOCALS);
  }

  public byte[] localBody(String documentId) {
    return root.key(LOCAL_BODIES, documentId);
  }

  /** The winning revisions of live documents, by document id. */
  public Subspace byId() {
    return root.child(BY_ID);
  }

  /** The buckets that count the keys of {@link #byId}. A database has none until it is counted. */
  public ReduceKeys documentBuckets() {
    return new ReduceKeys(generation(ReduceKeys.NO_GENERATION), 0, 0, root.child(DOCUMENT_BUCKETS));
  }

  /**
   * The changes index that holds a lane's changes. It has one entry for each document, keyed by the
   * sequence of its latest change.
   */
  public Subspace changes(int lane) {
    return laneRoot(lane).child(CHANGES);
  }

  /** How many lanes have their entries in one changes index. */
  public int lanesPerChangesIndex() {
    return isSplitByLane() ? 1 : lanes;
  }

  /** The key that holds the sequence of the lane's newest change. */
  public byte[] head(int lane) {
    return ofLane(HEADS, lane).prefix();
  }

  public List<byte[]> heads() {
    List<byte[]> heads = new ArrayList<>(lanes);
    for (int lane = 0; lane < lanes; lane++) {
      heads.add(head(lane));
    }
    return heads;
  }

  /** The key that counts all changes that the lane has had. */
  public byte[] changeCount(int lane) {
    return ofLane(CHANGE_COUNTS, lane).prefix();
  }

  /** The key that holds the sequence of the lane's newest change that Kafka has. */
  public byte[] published(int lane) {
    return ofLane(PUBLISHED, lane).prefix();
  }

  /** The counter to which a lane's writes add. */
  public byte[] statistic(int lane, Statistic statistic) {
    return laneRoot(lane).key(STATS, statistic.number);
  }

  /** The counters whose sum is the statistic. */
  public List<byte[]> statistics(Statistic statistic) {
    return acrossLanes(lane -> statistic(lane, statistic));
  }

  /** The counter of one partition. All lanes add to it, so that one read gives the total. */
  public byte[] partitionStatistic(String partition, Statistic statistic) {
    return root.key(PARTITION_STATS, partition, statistic.number);
  }

  /** Small ranges that together hold every head and every statistic. */
  public List<KeyRange> headsAndStatistics() {
    return acrossLanes(
        lane -> new KeyRange(laneRoot(lane).key(HEADS), laneRoot(lane).key(STATS + 1)));
  }

  /** This key is present while the database's events are published without bodies. */
  public byte[] withheldBodies() {
    return root.key(WITHHELD_BODIES);
  }

  /** The key that counts the database's purges. */
  public byte[] purgeCount() {
    return root.key(PURGE_COUNT);
  }

  /** The latest purges, by number. */
  public Subspace purgeLog() {
    return root.child(PURGE_LOG);
  }

  public byte[] purgeLogLimit() {
    return root.key(PURGE_LOG_LIMIT);
  }

  /** The database's part of {@link Keyspace#purgeQueues}, which lies outside {@link #ranges}. */
  public Subspace purgeQueue() {
    return keyspace.purgeQueues().child(id);
  }

  /** The database's key in {@link Keyspace#expirySchedules}, which lies outside {@link #ranges}. */
  public byte[] expirySchedule() {
    return keyspace.expirySchedules().key(id);
  }

  public byte[] security() {
    return root.key(SECURITY);
  }

  /** The revisions of the design documents that have a validation function, by id. */
  public Subspace validators() {
    return root.child(VALIDATORS);
  }

  /** The signature of each design document that the first feature level has indexed, by its id. */
  public Subspace designs() {
    return root.child(DESIGNS);
  }

  /** Where the views of each other design document are stored, by its id. */
  public Subspace designViews() {
    return root.child(DESIGN_VIEWS);
  }

  /** The records of the indexes, by id. */
  public Subspace indexes() {
    return root.child(INDEXES);
  }

  public byte[] index(String index) {
    return root.key(INDEXES, index);
  }

  /** The list of the views that an index holds. */
  public byte[] indexViews(String index) {
    return root.key(INDEX_VIEWS, index);
  }

  /** A mark for each design document that has a view in the index, by its id. */
  public Subspace indexUsers(String index) {
    return root.child(INDEX_USERS, index);
  }

  /** The key that holds the id of the index that has the rows with this signature. */
  public byte[] viewIndex(String rowsSignature) {
    return root.key(VIEW_INDEXES, rowsSignature);
  }

  /** The prefix of the definitions that an index's views come from. */
  public byte[] definition(String index) {
    return root.key(DEFINITIONS, index);
  }

  public byte[] lastGeneration() {
    return root.key(LAST_GENERATION);
  }

  public GenerationKeys generation(long generation) {
    return new GenerationKeys(this, generation, root.child(GENERATIONS, generation));
  }

  Subspace generationInLane(long generation, int lane) {
    return laneRoot(lane).child(GENERATIONS, generation);
  }
}
