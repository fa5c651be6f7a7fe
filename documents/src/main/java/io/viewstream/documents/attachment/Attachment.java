package io.viewstream.documents.attachment;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.JsonBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * One attachment of a revision.
 *
 * @param position the position of the revision that added this content, CouchDB's {@code revpos}
 */
public record Attachment(String name, String contentType, long position, Blob blob) {
  public static final String DEFAULT_CONTENT_TYPE = "application/octet-stream";

  private static final Pattern HEADER_TEXT = Pattern.compile("[ -~]{1,1000}");

  public static byte[] encode(List<Attachment> attachments) {
    ByteWriter writer = new ByteWriter(128 * attachments.size()).number(attachments.size());
    for (Attachment attachment : attachments) {
      writer.text(attachment.name).text(attachment.contentType).number(attachment.position);
      attachment.blob.write(writer);
    }
    return writer.toArray();
  }

  public static List<Attachment> decode(byte[] stored) {
    ByteReader reader = new ByteReader(stored);
    List<Attachment> attachments = new ArrayList<>();
    for (int left = reader.count(); left > 0; left--) {
      attachments.add(
          new Attachment(reader.text(), reader.text(), reader.number(), Blob.read(reader)));
    }
    return attachments;
  }

  public Attachment at(long newPosition) {
    return new Attachment(name, contentType, newPosition, blob);
  }

  /** Returns the content type, or the default one if it is not valid in an HTTP header. */
  public String contentTypeHeader() {
    return HEADER_TEXT.matcher(contentType).matches() ? contentType : DEFAULT_CONTENT_TYPE;
  }

  /**
   * Writes this attachment's member of {@code _attachments}, up to and including the digest. The
   * caller adds any other members and the closing brace.
   */
  public JsonBuilder open(JsonBuilder json) {
    json.string(name).literal(":{\"content_type\":").string(contentType);
    return json.literal(",\"revpos\":")
        .number(position)
        .literal(",\"digest\":")
        .string(blob.digest());
  }

  /** As {@link #open}, and also writes the members {@code length} and {@code stub}. */
  public JsonBuilder openStub(JsonBuilder json) {
    return open(json).literal(",\"length\":").number(blob.length()).literal(",\"stub\":true");
  }
}
