package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.store.KeyRange;
import java.time.Duration;
import java.time.Instant;

/**
 * The keys of one namespace that belong to no single database.
 *
 * <p>FoundationDB divides keys among its servers in ranges of about equal size, however often they
 * are written. Small keys that lie together therefore end up on one server. From the second feature
 * level on, each lane has a subspace of its own, in which the keys that its writes touch lie beside
 * its documents. The lanes then spread over the servers as they grow.
 */
public final class Keyspace {
  public static final Duration BOOKMARK_LIFE = Duration.ofDays(7);

  private static final int META = 0;
  private static final int DBS = 1;
  private static final int TRANSACTIONS = 2;
  private static final int OUTBOX = 3;
  private static final int WAKE = 4;
  private static final int LEASES = 5;
  private static final int WORK = 6;
  private static final int CLOCK = 7;
  private static final int LAST_DATABASE = 8;
  private static final int TRASH = 9;
  private static final int BOOKMARKS = 10;
  private static final int UNUSED = 11;
  private static final int BUILDS = 12;
  static final int DATA = 13;
  private static final int REFRESH_MARKS = 14;
  private static final int UPLOADS = 15;
  private static final int SESSION_SECRET = 16;
  private static final int TRAFFIC = 17;
  private static final int TIMELINE = 18;
  private static final int WORKERS = 19;
  private static final int MIGRATION = 30;
  private static final int ENDED_SESSIONS = 31;
  private static final int OUTBOX_FULL = 32;
  private static final int COLLATOR = 33;
  static final int LANES = 40;
  private static final int REFRESH_WAKE = 73;
  private static final int ROW_LOGS = 67;
  private static final int PUBLICATIONS = 69;
  private static final int PUBLICATION_PROGRESS = 70;

  // The keys under LANES and a lane's number.
  private static final int LANE_META = 0;
  private static final int LANE_WAKE = 1;
  private static final int LANE_TRAFFIC = 2;
  private static final int LANE_OUTBOX = 3;
  private static final int LANE_TRANSACTIONS = 4;
  private static final int LANE_REFRESH_MARKS = 5;
  static final int LANE_DATA = 6;
  private static final int LANE_UPDATES = 61;
  private static final int LANE_LATEST_UPDATES = 62;
  private static final int SETTINGS = 58;
  private static final int NODES = 59;
  private static final int NODE_REPORTS = 60;
  private static final int REPLICATIONS = 54;
  private static final int REPLICATORS = 55;
  private static final int REPLICATION_KEY = 56;
  private static final int PURGE_QUEUES = 64;
  private static final int EXPIRY_SCHEDULES = 65;

  private static final int TOPIC_CORRECTION = 75;
  private static final int REPUBLISHING = 76;
  private static final int LAST_RESTORE = 77;
  private static final int INCOMING_COPY = 80;

  private final Subspace root;

  public Keyspace(String namespace) {
    root = new Subspace(Tuple.from(namespace).pack());
  }

  public KeyRange all() {
    return root.range();
  }

  public byte[] meta() {
    return root.key(META);
  }

  /** A copy of {@link #meta} for writers to read. It exists from the second feature level on. */
  public byte[] metaCopy(int lane) {
    return root.key(LANES, lane, LANE_META);
  }

  /**
   * The version of the collator that new generations get. Absent while that is the store's first.
   */
  public byte[] collator() {
    return root.key(COLLATOR);
  }

  /** The key that holds the progress of the migrations. It is absent if none is due. */
  public byte[] migrationProgress() {
    return root.key(MIGRATION);
  }

  /**
   * The key that holds the newest sequence of the whole store, for nodes of the first release. It
   * is written only at the first feature level.
   */
  public byte[] clock() {
    return root.key(CLOCK);
  }

  /**
   * The key that says how far {@code viewstream migrate} has filled this namespace. No server may
   * start while it is present.
   */
  public byte[] incomingCopy() {
    return root.key(INCOMING_COPY);
  }

  /** The records of the databases, keyed by name. */
  public Subspace databases() {
    return root.child(DBS);
  }

  /** The key that holds the secret with which session cookies are signed. */
  public byte[] sessionSecret() {
    return root.key(SESSION_SECRET);
  }

  /** The sessions that each user has lately signed out of, by the user's name. */
  public Subspace endedSessions() {
    return root.child(ENDED_SESSIONS);
  }

  public byte[] lastDatabaseId() {
    return root.key(LAST_DATABASE);
  }

  /** The proofs of commits at the first feature level. */
  public Subspace commitProofs() {
    return root.child(TRANSACTIONS);
  }

  /** One lane's share of the proofs of commits, from the second feature level on. */
  public Subspace commitProofs(int lane) {
    return root.child(LANES, lane, LANE_TRANSACTIONS);
  }

  /** Returns the keys of the outbox that a lane's writes use at a feature level. */
  public OutboxKeys outbox(int lane, FeatureLevel level) {
    return level.isAtLeast(FeatureLevel.SECOND)
        ? new OutboxKeys(
            lane,
            root.child(LANES, lane, LANE_OUTBOX),
            root.key(LANES, lane, LANE_WAKE),
            root.child(LANES, lane, LANE_TRAFFIC))
        : new OutboxKeys(
            lane, root.child(OUTBOX, lane), root.key(WAKE, lane), root.child(TRAFFIC, lane));
  }

  /** This key is present, with an empty value, while the outbox is larger than its limit. */
  public byte[] outboxFull() {
    return root.key(OUTBOX_FULL);
  }

  /**
   * A counter that a query raises when it waits for a chained view. Workers watch it, and then look
   * for due refreshers at once.
   */
  public byte[] refreshWake() {
    return root.key(REFRESH_WAKE);
  }

  /** Maps sequences to times by which they had been committed. */
  public Subspace timeline() {
    return root.child(TIMELINE);
  }

  /** Each worker's latest report of its host and its lanes, keyed by its id. */
  public Subspace workers() {
    return root.child(WORKERS);
  }

  /** The key that holds the settings that were changed through {@code _config}. */
  public byte[] settings() {
    return root.key(SETTINGS);
  }

  /** The time of each node's latest report, keyed by its name. */
  public Subspace nodes() {
    return root.child(NODES);
  }

  /** The key that holds a node's latest figures, and the settings that it started with. */
  public byte[] nodeReport(String name) {
    return root.key(NODE_REPORTS, name);
  }

  /** The replication jobs, and how far {@code _replicator} has been read. */
  public Subspace replications() {
    return root.child(REPLICATIONS);
  }

  /** The heartbeats by which nodes keep their replication jobs, keyed by node id. */
  public Subspace replicators() {
    return root.child(REPLICATORS);
  }

  /** The key that holds the secret with which the passwords of replications are encrypted. */
  public byte[] replicationKey() {
    return root.key(REPLICATION_KEY);
  }

  /** The heartbeats by which the relays divide the lanes among them, keyed by relay id. */
  public Subspace leases() {
    return root.child(LEASES);
  }

  /** The index generations that a lane must keep current, keyed by database id and generation. */
  public Subspace assignments(int lane) {
    return root.child(WORK, lane);
  }

  /** Deleted databases whose documents are still in the topic, by database id. */
  public Subspace trash() {
    return root.child(TRASH);
  }

  /**
   * The bookmarks that are too long for a URL, and counters of their bytes, keyed by the hour in
   * which they were made.
   */
  public Subspace bookmarks() {
    return root.child(BOOKMARKS);
  }

  /** Those of {@link #bookmarks} that are older than {@link #BOOKMARK_LIFE}. */
  public KeyRange expiredBookmarks(Instant now) {
    long hour = Duration.ofMillis(now.toEpochMilli()).minus(BOOKMARK_LIFE).toHours();
    return bookmarks().range().before(bookmarks().key(hour));
  }

  /** Indexes and views that no design document uses, by database id, index id and view number. */
  public Subspace unusedIndexes() {
    return root.child(UNUSED);
  }

  /** The logs of row changes that are on, by database id, generation and slot. */
  public Subspace rowLogs() {
    return root.child(ROW_LOGS);
  }

  /** The views that are published to topics of their own, by the name of the publication. */
  public Subspace publications() {
    return root.child(PUBLICATIONS);
  }

  Subspace publicationProgress() {
    return root.child(PUBLICATION_PROGRESS);
  }

  /** The purges that some index may not have passed, by database id and sequence. */
  public Subspace purgeQueues() {
    return root.child(PURGE_QUEUES);
  }

  /** The schedules of the databases whose deleted documents expire, by database id. */
  public Subspace expirySchedules() {
    return root.child(EXPIRY_SCHEDULES);
  }

  /** Unfinished builds, by database id and generation. */
  public Subspace builds() {
    return root.child(BUILDS);
  }

  /**
   * The marks of the views whose reduce buckets this lane's worker must refresh, keyed by database
   * id, generation and view ordinal.
   */
  public Subspace refreshMarks(int lane) {
    return root.child(REFRESH_MARKS, lane);
  }

  /**
   * As {@link #refreshMarks}, for the databases that are split by lane. It also holds the marks of
   * the views for which this lane has logged changed rows.
   */
  public Subspace laneRefreshMarks(int lane) {
    return root.child(LANES, lane, LANE_REFRESH_MARKS);
  }

  /** A lane's log of the databases that were created, updated or deleted, keyed by sequence. */
  public Subspace updates(int lane) {
    return root.child(LANES, lane, LANE_UPDATES);
  }

  /** The sequence of each entry in {@link #updates}, keyed by database name and type of update. */
  public Subspace latestUpdates(int lane) {
    return root.child(LANES, lane, LANE_LATEST_UPDATES);
  }

  /** The time of each open upload's last progress, keyed by database id and upload id. */
  public Subspace uploads() {
    return root.child(UPLOADS);
  }

  /** The key that is present from a restore until a node has compared the store with the topic. */
  public byte[] uncheckedRestore() {
    return root.key(TOPIC_CORRECTION, 0);
  }

  /** The key that holds the progress of the topic's correction after a restore. */
  public byte[] topicCorrection() {
    return root.key(TOPIC_CORRECTION, 1);
  }

  /** The progress of each database that is being published again, by database id. */
  public Subspace republications() {
    return root.child(REPUBLISHING);
  }

  /**
   * The range of {@link #uncheckedRestore}, {@link #topicCorrection} and {@link #republications}.
   */
  public KeyRange topicWork() {
    return new KeyRange(uncheckedRestore(), republications().range().end());
  }

  /** The key that holds the sequence at which the latest restore was recorded. */
  public byte[] lastRestore() {
    return root.key(LAST_RESTORE);
  }

  Subspace data(long databaseNumber) {
    return root.child(DATA, databaseNumber);
  }

  Subspace laneData(int lane, long databaseNumber) {
    return root.child(LANES, lane, LANE_DATA, databaseNumber);
  }
}
