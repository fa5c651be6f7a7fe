package io.viewstream.documents.keys;

import static io.viewstream.documents.keys.KeyKind.Scope.DATABASE;
import static io.viewstream.documents.keys.KeyKind.Scope.DATABASE_LANE;
import static io.viewstream.documents.keys.KeyKind.Scope.DATABASE_LANE_IF_SPLIT;
import static io.viewstream.documents.keys.KeyKind.Scope.LANE;
import static io.viewstream.documents.keys.KeyKind.Scope.STORE;
import static io.viewstream.documents.keys.KeyKind.Scope.STORE_BY_LANE;
import static io.viewstream.documents.keys.KeyKind.Treatment.COPIED;
import static io.viewstream.documents.keys.KeyKind.Treatment.MOVED_WITH_DOCUMENT;
import static io.viewstream.documents.keys.KeyKind.Treatment.NEWEST;
import static io.viewstream.documents.keys.KeyKind.Treatment.REBUILT;
import static io.viewstream.documents.keys.KeyKind.Treatment.REWRITTEN;
import static io.viewstream.documents.keys.KeyKind.Treatment.SUMMED;

import java.util.List;

/**
 * A kind of stored key, and what {@code viewstream migrate} does with it. Every number that {@link
 * Keyspace} or {@link DatabaseKeys} defines must be listed here, which {@code KeyKindTest} checks.
 *
 * @param name the name of the number's constant
 */
public record KeyKind(Scope scope, String name, int number, Treatment treatment) {
  /** Where the keys of a kind lie. */
  public enum Scope {
    /** Directly under the namespace. */
    STORE,
    /** Directly under the namespace, with a lane after the kind. */
    STORE_BY_LANE,
    /** In a lane's subspace. */
    LANE,
    /** Under the database's number, in both layouts. */
    DATABASE,
    /** With a lane's keys of a database. In the first layout the lane follows the kind. */
    DATABASE_LANE,
    /** With a lane's keys of a database. In the first layout the lanes share these keys. */
    DATABASE_LANE_IF_SPLIT
  }

  /** How the keys of a kind get into another store, which may have another number of lanes. */
  public enum Treatment {
    /** The key and its value stay as they are. Neither may depend on the number of lanes. */
    COPIED,
    /** The key goes on with a document's id, and moves to that document's lane. */
    MOVED_WITH_DOCUMENT,
    /** The value is a counter, of which only the sum over all lanes matters. */
    SUMMED,
    /** The value is a sequence. With other lanes, each gets the newest that any lane had. */
    NEWEST,
    /** The migration has code of its own for this kind. */
    REWRITTEN,
    /** The key is left out. The migration or a server makes it again, or nothing needs it. */
    REBUILT
  }

  static final List<KeyKind> ALL =
      List.of(
          new KeyKind(STORE, "META", 0, REBUILT),
          new KeyKind(STORE, "DBS", 1, COPIED),
          new KeyKind(STORE, "TRANSACTIONS", 2, REBUILT),
          new KeyKind(STORE_BY_LANE, "OUTBOX", 3, REWRITTEN),
          new KeyKind(STORE_BY_LANE, "WAKE", 4, REBUILT),
          new KeyKind(STORE, "LEASES", 5, REBUILT),
          new KeyKind(STORE_BY_LANE, "WORK", 6, REBUILT),
          new KeyKind(STORE, "CLOCK", 7, REBUILT),
          new KeyKind(STORE, "LAST_DATABASE", 8, COPIED),
          new KeyKind(STORE, "TRASH", 9, COPIED),
          new KeyKind(STORE, "BOOKMARKS", 10, COPIED),
          new KeyKind(STORE, "UNUSED", 11, REBUILT),
          new KeyKind(STORE, "BUILDS", 12, REBUILT),
          new KeyKind(STORE, "ROW_LOGS", 67, REBUILT),
          new KeyKind(STORE, "PUBLICATIONS", 69, COPIED),
          new KeyKind(STORE, "PUBLICATION_PROGRESS", 70, REBUILT),
          new KeyKind(STORE_BY_LANE, "REFRESH_MARKS", 14, REBUILT),
          new KeyKind(STORE, "UPLOADS", 15, COPIED),
          new KeyKind(STORE, "SESSION_SECRET", 16, COPIED),
          new KeyKind(STORE_BY_LANE, "TRAFFIC", 17, REBUILT),
          new KeyKind(STORE, "TIMELINE", 18, COPIED),
          new KeyKind(STORE, "WORKERS", 19, REBUILT),
          new KeyKind(STORE, "MIGRATION", 30, REBUILT),
          new KeyKind(STORE, "ENDED_SESSIONS", 31, COPIED),
          new KeyKind(STORE, "OUTBOX_FULL", 32, REBUILT),
          new KeyKind(STORE, "REFRESH_WAKE", 73, REBUILT),
          new KeyKind(STORE, "COLLATOR", 33, REBUILT),
          new KeyKind(STORE, "REPLICATIONS", 54, COPIED),
          new KeyKind(STORE, "REPLICATORS", 55, REBUILT),
          new KeyKind(STORE, "REPLICATION_KEY", 56, COPIED),
          new KeyKind(STORE, "SETTINGS", 58, COPIED),
          new KeyKind(STORE, "NODES", 59, REBUILT),
          new KeyKind(STORE, "NODE_REPORTS", 60, REBUILT),
          new KeyKind(STORE, "PURGE_QUEUES", 64, COPIED),
          new KeyKind(STORE, "EXPIRY_SCHEDULES", 65, COPIED),
          new KeyKind(STORE, "TOPIC_CORRECTION", 75, REBUILT),
          new KeyKind(STORE, "REPUBLISHING", 76, REBUILT),
          new KeyKind(STORE, "LAST_RESTORE", 77, REBUILT),
          new KeyKind(STORE, "INCOMING_COPY", 80, REBUILT),
          new KeyKind(LANE, "LANE_META", 0, REBUILT),
          new KeyKind(LANE, "LANE_WAKE", 1, REBUILT),
          new KeyKind(LANE, "LANE_TRAFFIC", 2, REBUILT),
          new KeyKind(LANE, "LANE_OUTBOX", 3, REWRITTEN),
          new KeyKind(LANE, "LANE_TRANSACTIONS", 4, REBUILT),
          new KeyKind(LANE, "LANE_REFRESH_MARKS", 5, REBUILT),
          new KeyKind(LANE, "LANE_UPDATES", 61, REWRITTEN),
          new KeyKind(LANE, "LANE_LATEST_UPDATES", 62, REBUILT),
          new KeyKind(DATABASE, "NAME", 0, COPIED),
          new KeyKind(DATABASE, "BY_ID", 3, COPIED),
          new KeyKind(DATABASE, "DESIGNS", 8, REBUILT),
          new KeyKind(DATABASE, "INDEXES", 9, REBUILT),
          new KeyKind(DATABASE, "DEFINITIONS", 10, REBUILT),
          new KeyKind(DATABASE, "LAST_GENERATION", 11, COPIED),
          new KeyKind(DATABASE, "GENERATIONS", 12, REBUILT),
          new KeyKind(DATABASE, "ATTACHMENTS", 13, COPIED),
          new KeyKind(DATABASE, "BLOBS", 14, COPIED),
          new KeyKind(DATABASE, "LOCALS", 15, COPIED),
          new KeyKind(DATABASE, "LOCAL_BODIES", 16, COPIED),
          new KeyKind(DATABASE, "SECURITY", 17, COPIED),
          new KeyKind(DATABASE, "WITHHELD_BODIES", 57, COPIED),
          new KeyKind(DATABASE, "VALIDATORS", 18, COPIED),
          new KeyKind(DATABASE, "DESIGN_VIEWS", 25, REBUILT),
          new KeyKind(DATABASE, "INDEX_VIEWS", 26, REBUILT),
          new KeyKind(DATABASE, "INDEX_USERS", 27, REBUILT),
          new KeyKind(DATABASE, "VIEW_INDEXES", 28, REBUILT),
          new KeyKind(DATABASE, "DOCUMENT_BUCKETS", 30, REBUILT),
          new KeyKind(DATABASE, "PARTITION_STATS", 47, COPIED),
          new KeyKind(DATABASE, "PURGE_COUNT", 41, COPIED),
          new KeyKind(DATABASE, "PURGE_LOG", 42, COPIED),
          new KeyKind(DATABASE, "PURGE_LOG_LIMIT", 43, COPIED),
          new KeyKind(DATABASE_LANE, "REVISIONS", 1, MOVED_WITH_DOCUMENT),
          new KeyKind(DATABASE_LANE, "DOCS", 2, MOVED_WITH_DOCUMENT),
          new KeyKind(DATABASE_LANE, "HEADS", 5, NEWEST),
          new KeyKind(DATABASE_LANE, "PUBLISHED", 6, REWRITTEN),
          new KeyKind(DATABASE_LANE, "CHANGE_COUNTS", 19, SUMMED),
          new KeyKind(DATABASE_LANE_IF_SPLIT, "CHANGES", 4, REWRITTEN),
          new KeyKind(DATABASE_LANE_IF_SPLIT, "STATS", 7, SUMMED));

  boolean isOfStore() {
    return scope == STORE || scope == STORE_BY_LANE;
  }

  /** Whether the kind's number is one of those of {@link DatabaseKeys}. */
  boolean isOfDatabase() {
    return !isOfStore() && scope != LANE;
  }
}
