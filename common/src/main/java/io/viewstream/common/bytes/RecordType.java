package io.viewstream.common.bytes;

/**
 * The types of stored values. A value begins with a format number, and each type counts its formats
 * on its own, so that one type can change while the others stay as they are. A release reads every
 * format up to the newest that it knows, and refuses a later one. It writes a format past the first
 * only once the store's feature level allows it.
 */
public enum RecordType {
  /** Format 2 adds the feature level. */
  META(2),
  /**
   * Format 2 has the same fields as format 1. Its purpose is that a node of the first release
   * refuses it, and so cannot use the database.
   */
  DATABASE(2),
  /** Format 1 is a bare counter, with no format number. The first release cannot read format 2. */
  LAST_DATABASE_ID(2),
  /** Format 2 adds the semantics under which the lane's functions run, and the lane's counts. */
  CHECKPOINT(2),
  /** Format 2 adds the version of the collator that sorts the generation's keys. */
  GENERATION_METADATA(2),
  COLLATOR,
  MIGRATION_PROGRESS,
  DATABASE_NAME,
  SECURITY,
  VALIDATOR,
  /** Format 2 may hold the body of one leaf, or be the marker of a purged document. */
  REVISION_TREE(2),
  BODY,
  ATTACHMENT_LIST,
  OPEN_UPLOAD,
  WINNER,
  /** Format 2 has the same fields, and is the change that purged its document. */
  CHANGE(2),
  LOCAL_REVISION,
  LOCAL_BODY,
  SEQUENCE,
  OUTBOX_ENTRY,
  DESIGN_SIGNATURE,
  DESIGN_VIEWS,
  DEFINITION,
  /** Format 2 adds the revision of the index's list of views, and its logged slots. */
  INDEX(2),
  INDEX_VIEWS,
  VIEW_INDEX,
  UNUSED_INDEX,

  BUILD_TIME,
  VIEW_ROW,
  ID_ENTRY,
  ID_BLOCK,
  MAP_ERROR,
  BUCKET,
  REDUCE_LOG,
  CHAINED_BUILD,
  BOOKMARK,
  SESSION_SECRET,
  ENDED_SESSIONS,
  WORKER,
  TIMELINE,
  REPLICATION,
  REPLICATION_ID,
  REPLICATION_CURSOR,
  REPLICATION_KEY,
  SETTINGS,
  NODE_HEARTBEAT,
  NODE_REPORT,
  DATABASE_UPDATE,
  INCOMING_COPY,
  PURGE,
  PURGE_LOG_LIMIT,
  QUEUED_PURGE,
  EXPIRY_SCHEDULE,
  UNCHECKED_RESTORE,
  TOPIC_CORRECTION,
  REPUBLICATION,
  ROW_LOG,
  ROW_LOG_ENTRY,
  PUBLICATION,
  PUBLICATION_PASS,
  PUBLICATION_WRITER,
  CHAINED_LINK,
  /** A value with no content. Only the presence of its key matters. */
  MARKER;

  private final int newestFormat;

  RecordType() {
    this(1);
  }

  RecordType(int newestFormat) {
    this.newestFormat = newestFormat;
  }

  /** Starts a value in format 1. */
  public ByteWriter writer(int capacity) {
    return writer(1, capacity);
  }

  public ByteWriter writer(int format, int capacity) {
    return new ByteWriter(capacity + 1).put(requireKnown(format));
  }

  /**
   * Returns a reader that is positioned after the value's format number.
   *
   * @throws IllegalArgumentException if this release does not know the format
   */
  public ByteReader reader(byte[] stored) {
    ByteReader reader = new ByteReader(stored);
    requireKnown(reader.oneByte());
    return reader;
  }

  /** The format number of a stored value of any type. */
  public static int formatOf(byte[] stored) {
    return new ByteReader(stored).oneByte();
  }

  private int requireKnown(int format) {
    if (format < 1 || format > newestFormat) {
      throw new IllegalArgumentException(
          "A %s record has format %d, and the newest that this release knows is %d"
              .formatted(name(), format, newestFormat));
    }
    return format;
  }
}
