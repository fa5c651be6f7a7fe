package io.viewstream.events;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * An event as it is stored in the outbox, until a relay has published it to Kafka.
 *
 * @param documentId empty for a control event and for its tombstone
 * @param members the members of the event's JSON that are known before the commit, each preceded by
 *     a comma
 */
public record OutboxEntry(Kind kind, long databaseId, String documentId, byte[] members) {
  /** What an entry becomes in the topic. */
  public enum Kind {
    CHANGE('c'),
    /** A document's present state, published again. It is no write, and moves no lane's head. */
    REPUBLISHED('r'),
    /** It becomes no record, but is the next event's {@code prev}, so that consumers see a gap. */
    GAP('g'),
    CONTROL('k'),
    /** A record without a value, which lets compaction drop the key. */
    TOMBSTONE('t');

    private final char code;

    Kind(char code) {
      this.code = code;
    }
  }

  /**
   * A larger document is left out of its event. The limit lets an entry fit in one stored value,
   * even with the longest id and database name.
   */
  private static final int MAX_DOCUMENT_BYTES = 64_000;

  /**
   * Ends the members of a change whose body was left out. It is white space in JSON, so a relay
   * that does not know the mark publishes a valid event without a body.
   */
  private static final String DEFERRED_MARK = " ";

  /**
   * The text that begins the body. It is safe to search for, because inside a JSON string each
   * quote is escaped.
   */
  private static final String BODY_MEMBER = ",\"doc\":";

  /** Creates a change without a body, for a transaction that has not read the winner's. */
  public static OutboxEntry change(Database database, String documentId, Leaf winner) {
    return change(database, documentId, false, winner, null);
  }

  /**
   * Creates a change that carries the new winner's body, unless that is deleted, over 64,000 bytes
   * or in {@code _users} or {@code _replicator}.
   *
   * @param created whether no index can have a document with this id, because the database has
   *     neither such a document nor the marker of one
   */
  public static OutboxEntry change(Database database, Document winner, boolean created) {
    boolean fits = mayCarryBodies(database.name()) && mayCarryBodyOf(winner.leaf());
    return change(
        database, winner.id(), created, winner.leaf(), fits ? winner.toIndexedJson() : null);
  }

  /** Whether a database's events may ever have bodies. Those of two hold passwords. */
  public static boolean mayCarryBodies(String databaseName) {
    return !databaseName.equals(Database.USERS) && !databaseName.equals(Database.REPLICATOR);
  }

  public static boolean mayCarryBodyOf(Leaf winner) {
    return !winner.deleted() && winner.bodyBytes() <= MAX_DOCUMENT_BYTES;
  }

  private static OutboxEntry change(
      Database database, String documentId, boolean created, Leaf winner, byte @Nullable [] json) {
    JsonBuilder members =
        begin(database.name(), documentId, json).literal(created ? ",\"created\":true" : "");
    return new OutboxEntry(
        Kind.CHANGE,
        database.keys().id(),
        documentId,
        end(members, winner.revision().toString(), winner.deleted(), json));
  }

  /**
   * Creates an event with a document's present state, and with its winner's body if that is given.
   */
  public static OutboxEntry republished(
      long databaseId, String databaseName, DocumentRecord record, @Nullable Document winner) {
    byte[] json = winner == null ? null : winner.toIndexedJson();
    JsonBuilder members =
        markRepublished(begin(databaseName, record.id(), json), record.sequence());
    return new OutboxEntry(
        Kind.REPUBLISHED,
        databaseId,
        record.id(),
        end(members, record.winner().revision().toString(), record.winner().deleted(), json));
  }

  /** As {@link #republished}, but the relay reads the body if the event may have one. */
  public static OutboxEntry republishedWithBodyDeferred(
      long databaseId, String databaseName, DocumentRecord record) {
    OutboxEntry entry = republished(databaseId, databaseName, record, null);
    return mayCarryBodies(databaseName) && mayCarryBodyOf(record.winner())
        ? entry.withMembers(
            new JsonBuilder(160).raw(entry.members).literal(DEFERRED_MARK).toArray())
        : entry;
  }

  /** Creates the deletion of a document that the topic has, and that the store has no trace of. */
  public static OutboxEntry withdrawal(
      long databaseId, String databaseName, String documentId, String revision) {
    JsonBuilder members = markRepublished(begin(databaseName, documentId, null), Sequence.ZERO);
    return new OutboxEntry(
        Kind.REPUBLISHED, databaseId, documentId, end(members, revision, true, null));
  }

  public static OutboxEntry gap(long databaseId) {
    return new OutboxEntry(Kind.GAP, databaseId, "", new byte[0]);
  }

  private static JsonBuilder begin(String databaseName, String documentId, byte @Nullable [] json) {
    JsonBuilder members = new JsonBuilder(128 + (json == null ? 0 : json.length));
    return members.literal(",\"db\":").string(databaseName).literal(",\"id\":").string(documentId);
  }

  private static JsonBuilder markRepublished(JsonBuilder members, Sequence write) {
    return members.literal(",\"republished\":true,\"write_seq\":").string(write.toString());
  }

  private static byte[] end(
      JsonBuilder members, String revision, boolean deleted, byte @Nullable [] json) {
    members.literal(",\"rev\":").string(revision);
    members.literal(deleted ? ",\"deleted\":true" : ",\"deleted\":false");
    if (json != null && json.length <= MAX_DOCUMENT_BYTES) {
      members.literal(BODY_MEMBER).raw(json);
    }
    return members.toArray();
  }

  /** Whether the entry's sequence is the {@code prev} of its database's next event in the lane. */
  public boolean isChained() {
    return kind != Kind.CONTROL && kind != Kind.TOMBSTONE;
  }

  OutboxEntry withMembers(byte[] other) {
    return new OutboxEntry(kind, databaseId, documentId, other);
  }

  /** Creates the change for a document that was purged whole. To a consumer it is a deletion. */
  public static OutboxEntry purge(Database database, String documentId, Leaf lastWinner) {
    OutboxEntry deletion =
        change(database, documentId, new Leaf(lastWinner.revision(), true, 0, 0));
    byte[] members =
        new JsonBuilder(160).raw(deletion.members).literal(",\"purged\":true").toArray();
    return new OutboxEntry(Kind.CHANGE, deletion.databaseId, documentId, members);
  }

  /** Leaves the body out, if there is one, and marks the entry for the relay to fill it in. */
  OutboxEntry withBodyDeferred() {
    return replaceBody(DEFERRED_MARK);
  }

  /** Leaves the body out for good, and with it the mark of one that was deferred. */
  public OutboxEntry withoutBody() {
    return isBodyDeferred()
        ? withMembers(Arrays.copyOf(members, members.length - DEFERRED_MARK.length()))
        : replaceBody("");
  }

  private OutboxEntry replaceBody(String replacement) {
    String bytes = new String(members, ISO_8859_1);
    int body = bytes.indexOf(BODY_MEMBER);
    return body < 0
        ? this
        : withMembers((bytes.substring(0, body) + replacement).getBytes(ISO_8859_1));
  }

  /**
   * Whether the relay should fill in the body. It is never true of an entry that may not carry one,
   * such as that of a user's record.
   */
  public boolean isBodyDeferred() {
    return members.length > 0 && members[members.length - 1] == DEFERRED_MARK.charAt(0);
  }

  /** Whether the body that was left out is that of this leaf. */
  public boolean awaitsBodyOf(Leaf leaf) {
    JsonBuilder end = new JsonBuilder(80).literal(",\"rev\":").string(leaf.revision().toString());
    byte[] wanted = end.literal(",\"deleted\":false" + DEFERRED_MARK).toArray();
    int from = Math.max(0, members.length - wanted.length);
    return Arrays.equals(members, from, members.length, wanted, 0, wanted.length);
  }

  /** Fills in the body for which {@link #awaitsBodyOf} holds, unless it has become too large. */
  public OutboxEntry withBody(Document winner) {
    byte[] json = winner.toIndexedJson();
    if (json.length > MAX_DOCUMENT_BYTES) {
      return this;
    }
    JsonBuilder filled = new JsonBuilder(members.length + json.length + 8);
    filled.raw(members, 0, members.length - DEFERRED_MARK.length()).literal(BODY_MEMBER).raw(json);
    return withMembers(filled.toArray());
  }

  static OutboxEntry control(long databaseId) {
    return new OutboxEntry(Kind.CONTROL, databaseId, "", new byte[0]);
  }

  public static OutboxEntry tombstone(long databaseId, String documentId) {
    return new OutboxEntry(Kind.TOMBSTONE, databaseId, documentId, new byte[0]);
  }

  /** Creates the tombstone of a purged document. Its members are a mark that is not published. */
  public static OutboxEntry purgeTombstone(long databaseId, String documentId) {
    return new OutboxEntry(Kind.TOMBSTONE, databaseId, documentId, new byte[] {'p'});
  }

  public boolean isPurgeTombstone() {
    return kind == Kind.TOMBSTONE && members.length > 0;
  }

  public static OutboxEntry decode(byte[] stored) {
    ByteReader reader = RecordType.OUTBOX_ENTRY.reader(stored);
    int code = reader.oneByte();
    for (Kind kind : Kind.values()) {
      if (kind.code == code) {
        return new OutboxEntry(kind, reader.number(), reader.text(), reader.rest());
      }
    }
    throw new IllegalArgumentException("An outbox entry has the unknown kind " + code);
  }

  byte[] encode() {
    return RecordType.OUTBOX_ENTRY
        .writer(members.length + documentId.length() + 8)
        .put(kind.code)
        .number(databaseId)
        .text(documentId)
        .put(members)
        .toArray();
  }

  public byte[] topicKey() {
    return (databaseId + "/" + documentId).getBytes(UTF_8);
  }

  /** Whether a {@link #topicValue} says that its document is deleted, and not that it is purged. */
  public static boolean isPlainDeletion(byte[] topicValue) {
    return new String(topicValue, ISO_8859_1).endsWith(",\"deleted\":true}");
  }

  /** Returns the value of the record's header {@code traceparent}, if it has one. */
  public byte @Nullable [] trace() {
    return EventOrigin.traceIn(members);
  }

  /**
   * Returns the value of the Kafka record, or null for a tombstone.
   *
   * @param previous what came before this entry in its database and lane
   */
  public byte @Nullable [] topicValue(String storeId, Sequence sequence, Published previous) {
    if (kind == Kind.TOMBSTONE) {
      return null;
    }
    JsonBuilder json =
        new JsonBuilder(members.length + 192).literal("{\"format\":").number(Event.FORMAT);
    json.literal(isChained() ? ",\"type\":\"change\"" : ",\"type\":\"control\"");
    json.literal(",\"store\":").string(storeId).literal(",\"db_id\":").number(databaseId);
    json.literal(",\"seq\":").string(sequence.toString());
    if (isChained()) {
      json.literal(",\"prev\":").string(previous.event().toString());
    }
    if (kind == Kind.CHANGE && !previous.write().equals(previous.event())) {
      json.literal(",\"prev_write\":").string(previous.write().toString());
    }
    int trace = EventOrigin.traceBytes(members);
    return json.raw(members, trace, members.length - trace).literal("}").toArray();
  }
}
