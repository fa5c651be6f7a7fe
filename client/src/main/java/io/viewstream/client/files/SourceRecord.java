package io.viewstream.client.files;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;

/**
 * One record of a file.
 *
 * @param members each value as JSON without white space, in the file's order
 */
public record SourceRecord(long line, Map<String, byte[]> members, List<Attachment> attachments) {
  /** Writes an attachment's bytes. */
  @FunctionalInterface
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /** An attachment. The description has its {@code content_type} and {@code revpos}, where given */
  public record Attachment(String name, ObjectNode description, long length, Content content) {}

  /** Where the records of one file go. */
  public interface Sink {
    /** The content of attachments can be read only until this returns. */
    void accept(SourceRecord record) throws IOException;

    void reject(long line, String reason);

    /** Says what was assumed about the file. */
    void note(String text);
  }
}
