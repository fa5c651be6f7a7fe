package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.store.KeyRange;
import java.time.Duration;
import java.time.Instant;

/** The keys of one namespace that belong to no single database. */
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
  private static final int DATA = 13;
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

  /** What has passed through a lane's outbox. Each is a counter that only rises. */
  public enum Traffic {
    CHANGES_QUEUED(0),
    OTHERS_QUEUED(1),
    RELAYED(2);

    private final int number;

    Traffic(int number) {
      this.number = number;
    }
  }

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

  /**
   * The version of the collator that new generations get. Absent while that is the store's first.
   */
  public byte[] collator() {
    return root.key(COLLATOR);
  }

  /** How far the migrations have come. Absent if none is due. */
  public byte[] migrationProgress() {
    return root.key(MIGRATION);
  }

  /** The newest sequence of the whole store. */
  public byte[] clock() {
    return root.key(CLOCK);
  }

  /** By name. */
  public Subspace databases() {
    return root.child(DBS);
  }

  /** Signs session cookies. */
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

  public Subspace commitProofs() {
    return root.child(TRANSACTIONS);
  }

  /** By the bytes of a sequence. */
  public Subspace outbox(int lane) {
    return root.child(OUTBOX, lane);
  }

  /** Present, with an empty value, while the outbox is larger than its limit. */
  public byte[] outboxFull() {
    return root.key(OUTBOX_FULL);
  }

  /** The newest sequence in the lane's outbox, which a relay watches. */
  public byte[] wake(int lane) {
    return root.key(WAKE, lane);
  }

  public byte[] traffic(int lane, Traffic traffic) {
    return root.key(TRAFFIC, lane, traffic.number);
  }

  /** Times by which sequences had been committed, by the bytes of the sequence. */
  public Subspace timeline() {
    return root.child(TIMELINE);
  }

  /** What each worker last said of itself, by its id. */
  public Subspace workers() {
    return root.child(WORKERS);
  }

  /** Heartbeats, by relay id. */
  public Subspace leases() {
    return root.child(LEASES);
  }

  /** The generations that a lane keeps current, by database id and generation. */
  public Subspace assignments(int lane) {
    return root.child(WORK, lane);
  }

  /** Deleted databases whose documents are still in the topic, by database id. */
  public Subspace trash() {
    return root.child(TRASH);
  }

  /** Bookmarks too long for a URL, and counters of their bytes, by the hour of their making. */
  public Subspace bookmarks() {
    return root.child(BOOKMARKS);
  }

  /** Those of {@link #bookmarks} that are older than {@link #BOOKMARK_LIFE}. */
  public KeyRange expiredBookmarks(Instant now) {
    long hour = Duration.ofMillis(now.toEpochMilli()).minus(BOOKMARK_LIFE).toHours();
    return bookmarks().range().before(bookmarks().key(hour));
  }

  /** Indexes that no design document uses, by database id and signature. */
  public Subspace unusedIndexes() {
    return root.child(UNUSED);
  }

  /** Unfinished builds, by database id and generation. */
  public Subspace builds() {
    return root.child(BUILDS);
  }

  /** The views that a lane's worker must fold, by database id, generation and view. */
  public Subspace refreshMarks(int lane) {
    return root.child(REFRESH_MARKS, lane);
  }

  /** When each open upload last moved, by database id and upload id. */
  public Subspace uploads() {
    return root.child(UPLOADS);
  }

  Subspace data(long databaseId) {
    return root.child(DATA, databaseId);
  }
}
