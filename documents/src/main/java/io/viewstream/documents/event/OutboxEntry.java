package io.viewstream.documents.event;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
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
    boolean fits =
        !database.name().equals(Database.USERS)
            && !database.name().equals(Database.REPLICATOR)
            && !winner.leaf().deleted()
            && winner.body().length <= MAX_DOCUMENT_BYTES;
    return change(
        database, winner.id(), created, winner.leaf(), fits ? winner.toIndexedJson() : null);
  }

  private static OutboxEntry change(
      Database database, String documentId, boolean created, Leaf winner, byte @Nullable [] json) {
    JsonBuilder members = new JsonBuilder(128 + (json == null ? 0 : json.length));
    members.literal(",\"db\":").string(database.name()).literal(",\"id\":").string(documentId);
    if (created) {
      members.literal(",\"created\":true");
    }
    members.literal(",\"rev\":").string(winner.revision().toString());
    members.literal(winner.deleted() ? ",\"deleted\":true" : ",\"deleted\":false");
    if (json != null && json.length <= MAX_DOCUMENT_BYTES) {
      members.literal(BODY_MEMBER).raw(json);
    }
    return new OutboxEntry(Kind.CHANGE, database.keys().id(), documentId, members.toArray());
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
    String bytes = new String(members, ISO_8859_1);
    int body = bytes.indexOf(BODY_MEMBER);
    return body < 0
        ? this
        : new OutboxEntry(
            kind,
            databaseId,
            documentId,
            (bytes.substring(0, body) + DEFERRED_MARK).getBytes(ISO_8859_1));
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
    return new OutboxEntry(kind, databaseId, documentId, filled.toArray());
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

  /**
   * Returns the value of the Kafka record, or null for a tombstone.
   *
   * @param previous the sequence of the change before this one in its database and lane
   */
  public byte @Nullable [] topicValue(String storeId, Sequence sequence, Sequence previous) {
    if (kind == Kind.TOMBSTONE) {
      return null;
    }
    JsonBuilder json =
        new JsonBuilder(members.length + 192).literal("{\"format\":").number(Event.FORMAT);
    json.literal(kind == Kind.CHANGE ? ",\"type\":\"change\"" : ",\"type\":\"control\"");
    json.literal(",\"store\":").string(storeId).literal(",\"db_id\":").number(databaseId);
    json.literal(",\"seq\":").string(sequence.toString());
    if (kind == Kind.CHANGE) {
      json.literal(",\"prev\":").string(previous.toString());
    }
    return json.raw(members).literal("}").toArray();
  }
}
