package io.viewstream.replicator.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.ingest.replication.Selection;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;

/**
 * A database at one end of a replication. Many threads may use it at once. Its methods throw {@code
 * ApiException}, whose status is 503 if the same call may yet succeed, or {@code StoreException}.
 */
public interface Endpoint extends AutoCloseable {
  /** Some revisions of one document. */
  record Revisions(String id, List<String> revisions) {
    /** Reads a row of a changes feed. */
    public static Revisions ofChange(JsonNode row) {
      return new Revisions(row.path("id").asText(), row.path("changes").findValuesAsText("rev"));
    }
  }

  /**
   * A part of the changes feed.
   *
   * @param more whether the feed may go on at once
   * @param pending how many changes follow, if the source says so
   */
  record Changes(List<Revisions> rows, JsonNode lastSequence, boolean more, OptionalLong pending) {}

  /** Revisions that a target lacks, and the leaves whose attachments it need not get again. */
  record Missing(Revisions wanted, List<String> possibleAncestors) {}

  /** Says why one revision could not be read or written. */
  record Refusal(String id, String revision, String error, String reason) {
    /** Returns one line, without the control characters that a terminal would act on. */
    public String describe() {
      return ServerClient.printable("%s %s: %s: %s".formatted(id, revision, error, reason));
    }
  }

  /** Returns the database's name or URL, without credentials. */
  String name();

  /**
   * Returns a text that changes when the database is created anew, or empty if it does not exist.
   */
  Optional<String> instance();

  /** Creates the database, unless it exists. */
  void create(ObjectNode parameters);

  /** With {@code wait}, it waits a while for a change if there is none. */
  Changes changes(JsonNode since, int limit, Selection selection, boolean wait);

  List<Missing> missing(List<Revisions> offered);

  /**
   * Reads revisions one after another, each with its history and with stubs for its attachments.
   * One that has been superseded stands for the leaves that descend from it.
   */
  void fetch(List<Revisions> wanted, Consumer<SourceRevision> found, Consumer<Refusal> unreadable);

  /** Opens an attachment's bytes as they are stored, which may be gzipped. */
  InputStream openAttachment(SourceRevision revision, SourceRevision.Stub attachment);

  /** Stores revisions that have no attachments, and returns the refusals. */
  List<Refusal> write(List<SourceRevision> revisions);

  /** Stores one revision with its attachments. */
  Optional<Refusal> write(StreamedRevision revision);

  /** Reads a local document or the winner of a design document. */
  Optional<JsonNode> read(String id);

  /** Writes a local document, in place of any that has its id. */
  void writeLocal(String id, ObjectNode body);

  /** Ends the calls that are waiting for another server. Any thread may call it. */
  @Override
  void close();
}
