package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Parameters;
import io.viewstream.http.Route;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.ReplicationDocuments;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves {@code _scheduler}, and describes the running jobs for {@code _active_tasks}. */
final class JobReports {
  private static final int DEFAULT_LIMIT = 100;
  private static final int MAX_LIMIT = 5000;
  private static final int DOCUMENTS_PER_READ = 10;
  private static final List<String> STATES =
      List.of("initializing", "error", "running", "pending", "crashing", "completed", "failed");

  /** The reports of some documents in order of id, and the keys of those that follow them. */
  private record Page(List<ObjectNode> reports, Optional<KeyRange> rest) {}

  private final Namespace namespace;
  private final JobTable table;

  JobReports(Namespace namespace, JobTable table) {
    this.namespace = namespace;
    this.table = table;
  }

  List<Route> routes() {
    return List.of(
        Route.get("/_scheduler/jobs", AccessRule.SERVER_ADMIN, this::listJobs),
        Route.get(
            "/_scheduler/jobs/{id}",
            AccessRule.SERVER_ADMIN,
            exchange ->
                exchange.answer(
                    200,
                    describe(
                        namespace
                            .transactor()
                            .read(
                                reads ->
                                    JobRequests.requireJob(reads, table, exchange.path("id")))))),
        Route.get("/_scheduler/docs", AccessRule.SERVER_ADMIN, this::listDocuments),
        Route.get("/_scheduler/docs/_replicator", AccessRule.SERVER_ADMIN, this::listDocuments),
        Route.get(
            "/_scheduler/docs/_replicator/{id}", AccessRule.SERVER_ADMIN, this::showDocument));
  }

  List<JsonNode> activeTasks() {
    List<JsonNode> tasks = new ArrayList<>();
    for (Job job : table.all()) {
      if (job.state() == Job.State.RUNNING) {
        ObjectNode task = common(job).put("type", "replication").put("replication_id", job.id());
        task.put("user", job.description().user())
            .put("continuous", job.description().continuous());
        task.put("checkpoint_interval", job.description().checkpointInterval());
        task.put("started_on", job.lastEventAt() / 1000).put("updated_on", job.updatedAt() / 1000);
        tasks.add(task.setAll((ObjectNode) job.info()));
      }
    }
    return tasks;
  }

  private void listJobs(Exchange exchange) throws IOException {
    List<Job> jobs = table.all().stream().filter(job -> !job.state().hasEnded()).toList();
    long skip = Math.min(jobs.size(), count(exchange, "skip", 0));
    ObjectNode answer = Json.object().put("total_rows", jobs.size()).put("offset", skip);
    jobs.stream()
        .skip(skip)
        .limit(limit(exchange))
        .map(JobReports::describe)
        .forEach(answer.putArray("jobs")::add);
    exchange.answer(200, answer);
  }

  private static ObjectNode describe(Job job) {
    ObjectNode json = withState(job).put("user", job.description().user());
    ArrayNode history = json.putArray("history");
    for (Job.Event event : job.history()) {
      ObjectNode entry =
          history.addObject().put("timestamp", Job.timestamp(event.at())).put("type", event.type());
      Optional.ofNullable(event.reason()).ifPresent(reason -> entry.put("reason", reason));
    }
    return json;
  }

  private static ObjectNode withState(Job job) {
    ObjectNode json = common(job).put("id", job.id()).put("state", job.state().label());
    return json.put("start_time", Job.timestamp(job.description().addedAt()))
        .set("info", job.info().isEmpty() ? null : job.info());
  }

  private static ObjectNode common(Job job) {
    Job.Origin origin = job.description().origin();
    Job.Lease lease = job.lease();
    return Json.object()
        .put("database", origin == null ? null : Database.REPLICATOR)
        .put("doc_id", origin == null ? null : origin.documentId())
        .put("node", lease == null ? null : lease.node())
        .put("pid", lease == null ? null : lease.holder())
        .put("source", job.description().source())
        .put("target", job.description().target());
  }

  private void listDocuments(Exchange exchange) throws IOException {
    List<String> states =
        exchange
            .query("states")
            .map(text -> List.of(text.toLowerCase(Locale.ROOT).split(",", -1)))
            .orElse(STATES);
    if (!STATES.containsAll(states)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`states` takes " + String.join(", ", STATES) + ", with commas.");
    }
    long skip = count(exchange, "skip", 0);
    long limit = limit(exchange);
    Database database = namespace.transactor().read(this::requireDatabase);
    long total =
        namespace
            .transactor()
            .read(
                reads ->
                    database.statistic(reads, DatabaseKeys.Statistic.LIVE_DOCUMENTS)
                        - database.statistic(reads, DatabaseKeys.Statistic.DESIGN_DOCUMENTS));
    ObjectNode answer = Json.object().put("total_rows", total).put("offset", Math.min(total, skip));
    ArrayNode rows = answer.putArray("docs");
    Optional<KeyRange> unread = Optional.of(database.keys().byId().range());
    while (unread.isPresent() && rows.size() < limit) {
      KeyRange range = unread.get();
      Page page = namespace.transactor().read(reads -> readPage(reads, database, range));
      for (ObjectNode report : page.reports) {
        if (states.contains(report.get("state").asText()) && skip-- <= 0 && rows.size() < limit) {
          rows.add(report);
        }
      }
      unread = page.rest;
    }
    exchange.answer(200, answer);
  }

  private Page readPage(Reads reads, Database database, KeyRange range) {
    RangeResult read = reads.range(RangeRead.first(range, DOCUMENTS_PER_READ));
    List<ObjectNode> reports =
        read.rows().stream()
            .map(row -> database.keys().byId().elements(row.key()).getString(0))
            .filter(id -> !DocumentIds.isDesign(id))
            .map(id -> describeDocument(reads, database, id))
            .toList();
    return new Page(
        reports, read.more() ? Optional.of(range.after(read.lastRow().key())) : Optional.empty());
  }

  private void showDocument(Exchange exchange) throws IOException {
    exchange.answer(
        200,
        namespace
            .transactor()
            .<JsonNode>read(
                reads -> describeDocument(reads, requireDatabase(reads), exchange.path("id"))));
  }

  private Database requireDatabase(Reads reads) {
    return JobDocuments.database(reads, namespace).orElseThrow(Database::missing);
  }

  /** A replication that has ended has no job any more, so its document says how it went. */
  private ObjectNode describeDocument(Reads reads, Database database, String id) {
    Document stored = new DocumentReader(reads, database.keys()).requireWinner(id);
    Job.Origin origin =
        new Job.Origin(database.keys().id(), id, stored.leaf().revision().toString());
    Optional<Job> job =
        table
            .findByDocument(reads, id)
            .filter(found -> origin.equals(found.description().origin()));
    if (job.isPresent()) {
      ObjectNode json =
          withState(job.get())
              .put("error_count", job.get().crashes())
              .putNull("source_proxy")
              .putNull("target_proxy");
      return json.put("last_updated", Job.timestamp(job.get().lastEventAt())).without("pid");
    }
    JsonNode document = Json.parse(stored.body());
    String state =
        ReplicationDocuments.hasEnded(document)
            ? document.get(ReplicationDocuments.STATE).asText()
            : "initializing";
    ObjectNode json =
        Json.object()
            .put("database", Database.REPLICATOR)
            .put("doc_id", id)
            .putNull("id")
            .put("state", state);
    json.put("source", nameOf(document, "source")).put("target", nameOf(document, "target"));
    json.put("error_count", state.equals("failed") ? 1 : 0).putNull("info");
    json.set("start_time", document.get(JobDocuments.STATE_TIME));
    json.set("last_updated", document.get(JobDocuments.STATE_TIME));
    if (state.equals("failed")) {
      json.putObject("info").set("error", document.get(JobDocuments.STATE_REASON));
    } else if (state.equals("completed")
        && document.get(JobDocuments.STATS) instanceof ObjectNode stats) {
      json.set("start_time", stats.remove("start_time"));
      json.set("info", stats);
    }
    return json;
  }

  private static @Nullable String nameOf(JsonNode document, String member) {
    JsonNode end = document.path(member);
    try {
      return EndpointAddress.parse(member, end.isObject() ? end.path("url") : end).name();
    } catch (ApiException malformed) {
      return null;
    }
  }

  private static long limit(Exchange exchange) {
    return Math.min(MAX_LIMIT, count(exchange, "limit", DEFAULT_LIMIT));
  }

  private static long count(Exchange exchange, String name, long fallback) {
    return exchange.query(name).map(text -> Parameters.count(name, text)).orElse(fallback);
  }
}
