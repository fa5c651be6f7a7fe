package io.viewstream.replicator.clone;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.ingest.replication.Tuning;
import io.viewstream.replicator.protocol.Checkpoints;
import io.viewstream.replicator.protocol.Counts;
import io.viewstream.replicator.protocol.Replication;
import io.viewstream.replicator.protocol.Retries;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.replicator.remote.Peer;
import io.viewstream.replicator.remote.RemoteEndpoint;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/**
 * Copies one database: its rights, its documents, and the local documents that are not checkpoints.
 */
final class DatabaseClone {
  private static final Duration CHECKPOINT_INTERVAL = Duration.ofSeconds(5);
  private static final int LOCALS_PER_REQUEST = 1000;

  private final Environment environment;
  private final String name;
  private final RemoteEndpoint source;
  private final RemoteEndpoint target;
  private final Replication replication;
  private final Retries retries;
  private final ServerClone.Report report;
  private final UnusablePasswords passwords;

  /**
   * Design documents go last. Their validation functions would otherwise refuse older documents
   * that break their rules, and their indexes would slow the copy.
   */
  private final List<Pass> passes =
      List.of(
          new Pass("viewstream-clone", Selection.EVERYTHING, id -> !DocumentIds.isDesign(id)),
          new Pass("viewstream-clone-designs", Selection.DESIGN_DOCUMENTS, id -> true));

  private long refused;

  DatabaseClone(
      Environment environment,
      AdmissionController memory,
      String name,
      EndpointAddress.Remote from,
      EndpointAddress.Remote to,
      ServerClone.Report report) {
    this.environment = environment;
    this.name = name;
    this.source =
        new RemoteEndpoint(environment, from.database(name), AllowedHosts.ANY, Tuning.DEFAULT);
    this.target =
        new RemoteEndpoint(environment, to.database(name), AllowedHosts.ANY, Tuning.DEFAULT);
    this.replication = new Replication(environment, memory, source, target, Tuning.DEFAULT);
    this.retries = new Retries(environment, Tuning.DEFAULT.retries());
    this.report = report;
    this.passwords = new UnusablePasswords(target.peer(), retries, report);
  }

  /**
   * Creates the target if it is missing. Unless {@code merge} is set, it throws if the target has
   * documents that no earlier run put there, since the copy would mix with them and replace their
   * rights.
   */
  void prepare(boolean merge) {
    Checkpoints.requireInstance(source);
    if (target.instance().isEmpty()) {
      target.create(
          isPartitioned(source.peer().get("/"))
              ? Json.object().put("partitioned", true)
              : Json.object());
    }
    if (!merge
        && !name.equals(Database.USERS)
        && documentsOf(target.peer().get("/")) > 0
        && !passes.get(0).checkpoints().exist()) {
      throw ErrorCode.FILE_EXISTS.because(
          "The target has a database of this name with other documents. Delete it, or add --merge.");
    }
    for (String setting : List.of("/_security", "/_revs_limit")) {
      target.peer().send("PUT", setting, source.peer().get(setting));
    }
  }

  /**
   * Copies the changes since the last call or checkpoint, and returns how many revisions it wrote.
   */
  long copyChanges(LongConsumer checked) {
    long written = passes.stream().mapToLong(pass -> pass.run(checked)).sum();
    if (name.equals(Database.USERS)) {
      passwords.reportNew();
    }
    return written;
  }

  /**
   * Returns how many it left out. Those record sequences of the source, which mean nothing in the
   * target.
   */
  long copyLocalDocuments() {
    long checkpoints = 0;
    Map<String, String> query = new HashMap<>(Map.of("limit", String.valueOf(LOCALS_PER_REQUEST)));
    JsonNode rows;
    do {
      rows =
          retries
              .call(() -> source.peer().find("/_local_docs" + Peer.query(query)))
              .orElse(Json.object())
              .path("rows");
      for (JsonNode row : rows) {
        String id = row.path("id").asText();
        if (retries.call(() -> source.read(id)).orElse(null) instanceof ObjectNode document) {
          if (isCheckpoint(id, document)) {
            checkpoints++;
          } else {
            retries.run(() -> target.writeLocal(id, document));
          }
        }
        query.putAll(Map.of("startkey", row.path("id").toString(), "skip", "1"));
      }
    } while (rows.size() == LOCALS_PER_REQUEST);
    return checkpoints;
  }

  private static boolean isCheckpoint(String id, JsonNode document) {
    return (document.has("history")
            && (document.has("source_last_seq") || document.has("last_seq")))
        || id.startsWith("_local/purge-")
        || id.startsWith("_local/shard-sync-");
  }

  /** Reports both databases' counts, and returns whether they agree and nothing was refused. */
  boolean compare() {
    JsonNode from = retries.call(() -> source.peer().get("/"));
    JsonNode to = retries.call(() -> target.peer().get("/"));
    boolean same = counts(from).equals(counts(to));
    report.line(
        same
            ? name + ": " + counts(to) + " documents on both sides."
            : name
                + ": DIFFERENT. The source has "
                + counts(from)
                + " documents, and the target "
                + counts(to)
                + ".");
    if (isPartitioned(from) && !isPartitioned(to)) {
      report.leftOut(
          name + ": its partitioning, because the target existed and is not partitioned.");
    }
    return same && refused == 0;
  }

  private static boolean isPartitioned(JsonNode info) {
    return info.at("/props/partitioned").asBoolean();
  }

  private static String counts(JsonNode info) {
    return String.format(
        Locale.ROOT,
        "%,d live and %,d deleted",
        info.path("doc_count").asLong(),
        info.path("doc_del_count").asLong());
  }

  static long documentsOf(JsonNode info) {
    return info.path("doc_count").asLong() + info.path("doc_del_count").asLong();
  }

  /** One replication of the database, with a checkpoint of its own. */
  private final class Pass {
    private final String checkpointId;
    private final Selection selection;
    private final Predicate<String> wanted;

    /**
     * How far this process has come. The checkpoint stops before a refusal, so that the next run
     * tries it again.
     */
    private Optional<JsonNode> reached = Optional.empty();

    private long savedNanos;

    Pass(String checkpointId, Selection selection, Predicate<String> wanted) {
      this.checkpointId = checkpointId;
      this.selection = selection;
      this.wanted = wanted;
    }

    Checkpoints checkpoints() {
      return retries.call(
          () ->
              new Checkpoints(
                  environment, checkpointId, source, target, selection, List.of(target)));
    }

    long run(LongConsumer checked) {
      Checkpoints checkpoints = checkpoints();
      if (!checkpoints.exist()) {
        // The first checkpoint also marks the database as a copy, for a run that resumes this one.
        reached = Optional.empty();
        save(
            checkpoints,
            new Replication.Progress(Checkpoints.BEGINNING, Counts.ZERO, OptionalLong.empty()));
      }
      Replication.Progress end =
          replication.run(
              reached.orElse(checkpoints.start()),
              selection,
              wanted,
              false,
              (progress, refusals) -> {
                refused += refusals.size();
                refusals.forEach(refusal -> report.leftOut(name + ": " + refusal.describe()));
                reached = Optional.of(progress.sequence());
                checked.accept(progress.counts().checked());
                if (refused == 0
                    && environment.nanoTime() - savedNanos >= CHECKPOINT_INTERVAL.toNanos()) {
                  save(checkpoints, progress);
                }
              });
      if (refused == 0 && !end.sequence().equals(checkpoints.start())) {
        save(checkpoints, end);
      }
      return end.counts().written();
    }

    private void save(Checkpoints checkpoints, Replication.Progress progress) {
      retries.call(() -> checkpoints.save(progress));
      savedNanos = environment.nanoTime();
    }
  }
}
