package io.viewstream.client.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.files.SourceRecord;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A record that has been given its id and is ready to be written.
 *
 * @param source the record as the file has it, before any conversion
 * @param members all members except {@code _id}, {@code _rev} and {@code _attachments}
 */
public record ImportRecord(
    String file,
    SourceRecord source,
    String id,
    Kind kind,
    Optional<String> revision,
    Map<String, byte[]> members,
    List<SourceRecord.Attachment> attachments) {
  /** How the import finds out whether the database has the record already. */
  enum Kind {
    /** The id was made from the record as the file has it, so it is enough that the id exists. */
    UNNAMED,
    /** The file gave the id, so the stored document's content is compared. */
    NAMED,
    /** The record has a revision and its history, so that revision is looked up. */
    REVISION
  }

  /** A record whose attachments total more than this is streamed in a request of its own. */
  private static final long INLINE_BYTES = 2_000_000;

  /** The bytes that the server adds to each attachment's description. */
  private static final int STUB_BYTES = 100;

  /** Returns a record that no file has. Messages about it name {@code origin}. */
  static ImportRecord made(
      String origin, String id, Optional<String> revision, Map<String, byte[]> members) {
    SourceRecord source = new SourceRecord(1, members, List.of(), Optional.empty());
    return new ImportRecord(origin, source, id, Kind.NAMED, revision, members, List.of());
  }

  long line() {
    return source.line();
  }

  public boolean isStreamed() {
    return attachmentBytes() > INLINE_BYTES;
  }

  /** Estimates the size of the record's JSON, in bytes. */
  public long size() {
    long size = id.length() + attachmentBytes() * 4 / 3;
    for (Map.Entry<String, byte[]> member : members.entrySet()) {
      size += member.getKey().length() + member.getValue().length + 4;
    }
    // The fields that were dropped stay in memory too.
    size =
        Math.max(size, source.members().values().stream().mapToLong(value -> value.length).sum());
    for (SourceRecord.Attachment attachment : attachments) {
      size += attachment.name().length() + Json.bytes(attachment.description()).length + STUB_BYTES;
    }
    return size;
  }

  boolean restoresValidator() {
    return kind == Kind.REVISION
        && DocumentIds.isDesign(id)
        && members.containsKey("validate_doc_update");
  }

  boolean isDeletion() {
    return Arrays.equals(members.get("_deleted"), "true".getBytes(UTF_8));
  }

  ImportRecord withRevision(Optional<String> other) {
    return new ImportRecord(file, source, id, kind, other, members, attachments);
  }

  /**
   * Returns a copy with its attachments' bytes in memory, which stays usable after the file's
   * reader has moved on.
   */
  ImportRecord detached() {
    List<SourceRecord.Attachment> held = new ArrayList<>();
    for (SourceRecord.Attachment attachment : attachments) {
      byte[] bytes = bytes(attachment);
      held.add(
          new SourceRecord.Attachment(
              attachment.name(), attachment.description(), bytes.length, out -> out.write(bytes)));
    }
    return new ImportRecord(file, source, id, kind, revision, members, held);
  }

  byte[] contentHash() {
    return ContentHash.of(json(false));
  }

  /** Returns the hash that the record would have with these members. */
  byte[] contentHashWith(Map<String, byte[]> others) {
    return new ImportRecord(file, source, id, kind, revision, others, attachments).contentHash();
  }

  /**
   * Returns the document's JSON. Attachments are inline as Base 64, or else marked {@code follows}
   * for a multipart body.
   */
  public byte[] json(boolean inline) {
    JsonBuilder json = new JsonBuilder(512).literal("{\"_id\":").string(id);
    revision.ifPresent(text -> json.literal(",\"_rev\":").string(text));
    members.forEach((name, value) -> json.literal(",").string(name).literal(":").raw(value));
    if (!attachments.isEmpty()) {
      ObjectNode all = Json.object();
      for (SourceRecord.Attachment attachment : attachments) {
        ObjectNode one = all.putObject(attachment.name()).setAll(attachment.description());
        if (kind != Kind.REVISION) {
          one.remove("revpos");
        }
        if (inline) {
          one.put("data", bytes(attachment));
        } else {
          one.put("follows", true).put("length", attachment.length());
        }
      }
      json.literal(",\"_attachments\":").tree(all);
    }
    return json.literal("}").toArray();
  }

  private static byte[] bytes(SourceRecord.Attachment attachment) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      attachment.content().writeTo(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toByteArray();
  }

  private long attachmentBytes() {
    return attachments.isEmpty()
        ? 0
        : attachments.stream().mapToLong(SourceRecord.Attachment::length).sum();
  }
}
