package io.viewstream.replicator.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.ingest.replication.Selection;
import java.time.Clock;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Records how far a replication has come, in a local document of CouchDB's form. The document has
 * an entry for each of the latest runs, which are called sessions. A run resumes from the newest
 * session that every copy of the document knows, so a database that was restored from a backup
 * makes it go back far enough.
 */
public final class Checkpoints {
  public static final JsonNode BEGINNING = IntNode.valueOf(0);

  private static final int MAX_SESSIONS = 20;
  private static final int ID_VERSION = 4;
  private static final String SESSION = "session_id";

  private final Clock clock;
  private final String documentId;
  private final List<Endpoint> holders;
  private final Supplier<String> currentFingerprint;
  private final String fingerprint;
  private final String session;
  private final String startTime;
  private final List<JsonNode> earlier;

  /**
   * Reads the checkpoints.
   *
   * @param holders those of the two endpoints that keep a copy
   */
  public Checkpoints(
      Environment environment,
      String id,
      Endpoint source,
      Endpoint target,
      Selection selection,
      List<Endpoint> holders) {
    this.clock = environment.clock();
    this.documentId = DocumentIds.LOCAL_PREFIX + id;
    this.holders = holders;
    this.currentFingerprint = () -> fingerprint(source, target, selection);
    this.fingerprint = currentFingerprint.get();
    this.session = environment.randomUuid().toString().replace("-", "");
    this.startTime = now();
    this.earlier = commonSessions(holders.stream().map(this::sessions).toList());
  }

  /** A checkpoint is valid only for the same two databases and the same filter function. */
  private static String fingerprint(Endpoint source, Endpoint target, Selection selection) {
    String filter = selection.query().getOrDefault("filter", "");
    boolean isView = filter.equals("_view");
    String[] path = (isView ? selection.query().getOrDefault("view", "") : filter).split("/", 2);
    String function =
        path.length < 2
            ? ""
            : source
                .read(DocumentIds.DESIGN_PREFIX + path[0])
                .map(design -> design.path(isView ? "views" : "filters").path(path[1]).toString())
                .orElse("");
    String all = String.join(" ", requireInstance(source), requireInstance(target), function);
    return HexFormat.of().formatHex(Digests.md5().digest(all.getBytes(UTF_8)));
  }

  /** Throws {@code db_not_found} unless the database exists. */
  public static String requireInstance(Endpoint endpoint) {
    return endpoint
        .instance()
        .orElseThrow(() -> ErrorCode.DB_NOT_FOUND.because("could not open " + endpoint.name()));
  }

  private List<JsonNode> sessions(Endpoint holder) {
    return holder
        .read(documentId)
        .filter(stored -> stored.path("fingerprint").asText().equals(fingerprint))
        .stream()
        .flatMap(stored -> stored.path("history").valueStream())
        .toList();
  }

  /**
   * Returns the sessions that all copies have, the newest first, each as the copy that is furthest
   * behind has it.
   */
  private static List<JsonNode> commonSessions(List<List<JsonNode>> copies) {
    List<JsonNode> common = new ArrayList<>();
    for (JsonNode entry : copies.stream().findFirst().orElse(List.of())) {
      List<JsonNode> versions =
          copies.stream()
              .flatMap(
                  copy ->
                      copy.stream()
                          .filter(other -> other.path(SESSION).equals(entry.path(SESSION)))
                          .limit(1))
              .toList();
      if (versions.size() == copies.size()) {
        common.add(
            Collections.min(
                versions,
                Comparator.comparingLong(version -> version.path("missing_checked").asLong())));
      }
    }
    return common;
  }

  /** Whether an earlier run left a checkpoint that is still valid. */
  public boolean exist() {
    return !earlier.isEmpty();
  }

  /** Returns the sequence from which to resume. */
  public JsonNode start() {
    return exist() ? earlier.get(0).path("recorded_seq") : BEGINNING;
  }

  /** Returns what the earlier runs did up to {@link #start}. */
  public Counts earlierCounts() {
    JsonNode entry = exist() ? earlier.get(0) : Json.object();
    return new Counts(
        entry.path("missing_checked").asLong(),
        entry.path("missing_found").asLong(),
        entry.path("docs_read").asLong(),
        entry.path("docs_written").asLong(),
        entry.path("doc_write_failures").asLong());
  }

  /** Returns the document as the earlier runs left it. */
  public ObjectNode unchanged() {
    return document(earlier);
  }

  /**
   * Writes a checkpoint and returns its document. It throws if a database was created anew or the
   * filter function was edited, so that the replication starts over.
   */
  public ObjectNode save(Replication.Progress progress) {
    if (!currentFingerprint.get().equals(fingerprint)) {
      throw ErrorCode.CONFLICT.because(
          "The source or the target was created anew, or the filter function has changed.");
    }
    Counts counts = earlierCounts().plus(progress.counts());
    ObjectNode entry =
        Json.object().put(SESSION, session).put("start_time", startTime).put("end_time", now());
    entry.set("start_last_seq", start());
    entry.set("end_last_seq", progress.sequence());
    entry.set("recorded_seq", progress.sequence());
    entry.put("missing_checked", counts.checked()).put("missing_found", counts.missing());
    entry
        .put("docs_read", counts.read())
        .put("docs_written", counts.written())
        .put("doc_write_failures", counts.refused());
    ObjectNode document =
        document(Stream.concat(Stream.of(entry), earlier.stream()).limit(MAX_SESSIONS).toList());
    holders.forEach(
        holder ->
            holder.writeLocal(documentId, document.deepCopy().put("fingerprint", fingerprint)));
    return document;
  }

  private static ObjectNode document(List<JsonNode> sessions) {
    ObjectNode document = Json.object();
    if (!sessions.isEmpty()) {
      document.set(SESSION, sessions.get(0).path(SESSION));
      document.set("source_last_seq", sessions.get(0).path("recorded_seq"));
    }
    ArrayNode history = document.put("replication_id_version", ID_VERSION).putArray("history");
    sessions.forEach(history::add);
    return document;
  }

  private String now() {
    return DateTimeFormatter.RFC_1123_DATE_TIME.format(clock.instant().atOffset(ZoneOffset.UTC));
  }
}
