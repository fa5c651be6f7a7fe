package io.viewstream.documents.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.documents.revision.Revision;
import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/** The keys of one database. */
public final class DatabaseKeys {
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
  private static final int PENDING_DESIGNS = 20;
  private static final int DOCUMENT_BUCKETS = 30;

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
  private final int lanes;
  private final Subspace root;

  DatabaseKeys(Keyspace keyspace, long id, int lanes) {
    this.keyspace = keyspace;
    this.id = id;
    this.lanes = lanes;
    this.root = keyspace.data(id);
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
    long mixed = (checksum.getValue() + id) * 0x9E3779B97F4A7C15L;
    return (int) ((mixed >>> 32) % lanes);
  }

  public KeyRange all() {
    return root.range();
  }

  /** The key that holds the database's name. It is present for as long as the database exists. */
  public byte[] name() {
    return root.key(NAME);
  }

  /** The revision trees of a lane's documents, keyed by document id. */
  public Subspace revisions(int lane) {
    return root.child(REVISIONS, lane);
  }

  public byte[] revisions(String documentId) {
    return root.key(REVISIONS, laneOf(documentId), documentId);
  }

  public byte[] body(String documentId, Revision revision) {
    return root.key(
        DOCS, laneOf(documentId), documentId, revision.position(), revision.storedHash());
  }

  /** The bodies of a document's leaves, other than the one that its revision record may hold. */
  public KeyRange bodies(String documentId) {
    return root.child(DOCS, laneOf(documentId), documentId).range();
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
    return new ReduceKeys(generation(ReduceKeys.NO_GENERATION), 0, root.child(DOCUMENT_BUCKETS));
  }

  /**
   * The changes index. It has one entry for each document, keyed by the sequence of its latest
   * change.
   */
  public Subspace changes() {
    return root.child(CHANGES);
  }

  /** The key that holds the sequence of the lane's newest change. */
  public byte[] head(int lane) {
    return root.key(HEADS, lane);
  }

  public List<byte[]> heads() {
    return IntStream.range(0, lanes).mapToObj(this::head).toList();
  }

  /** The key that counts all changes that the lane has had. */
  public byte[] changeCount(int lane) {
    return root.key(CHANGE_COUNTS, lane);
  }

  /** The key that holds the sequence of the lane's newest change that Kafka has. */
  public byte[] published(int lane) {
    return root.key(PUBLISHED, lane);
  }

  public byte[] statistic(Statistic statistic) {
    return root.key(STATS, statistic.number);
  }

  public byte[] security() {
    return root.key(SECURITY);
  }

  /** The revisions of the design documents that have a validation function, by id. */
  public Subspace validators() {
    return root.child(VALIDATORS);
  }

  /** The signature of each design document's index, keyed by the design document's id. */
  public Subspace designs() {
    return root.child(DESIGNS);
  }

  /** The signature that a design document will have once that index is built. */
  public byte[] pendingDesign(String designId) {
    return root.key(PENDING_DESIGNS, designId);
  }

  public byte[] index(String signature) {
    return root.key(INDEXES, signature);
  }

  public byte[] definition(String signature) {
    return root.key(DEFINITIONS, signature);
  }

  public byte[] lastGeneration() {
    return root.key(LAST_GENERATION);
  }

  public GenerationKeys generation(long number) {
    return new GenerationKeys(this, number, root.child(GENERATIONS, number));
  }
}
