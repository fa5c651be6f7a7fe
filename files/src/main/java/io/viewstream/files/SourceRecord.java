package io.viewstream.files;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * One record of a file, as it was read.
 *
 * @param line the line on which it begins
 * @param members each value as JSON without white space, in the file's order. Those of a table are
 *     all strings.
 * @param cells the row's cells, if the record is a row of a table
 */
public record SourceRecord(
    long line, Map<String, byte[]> members, List<Attachment> attachments, Optional<Cells> cells) {
  /** Writes an attachment's bytes. */
  @FunctionalInterface
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /**
   * An attachment. The description holds its {@code content_type} and {@code revpos}, if the file
   * gives them.
   */
  public record Attachment(String name, ObjectNode description, long length, Content content) {}

  /** Receives the records of one file, and the messages about it. */
  public interface Sink {
    /** Takes a record. The content of its attachments can be read only until this returns. */
    void accept(SourceRecord record) throws IOException;

    void reject(long line, String reason);

    /** Tells the user of an assumption about the file, such as its encoding. */
    void note(String text);
  }
}
