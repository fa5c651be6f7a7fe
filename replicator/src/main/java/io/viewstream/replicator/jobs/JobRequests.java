package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.lease.Heartbeats;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.ingest.replication.PasswordSeal;
import io.viewstream.ingest.replication.ReplicationRequest;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * Serves {@code POST /_replicate}. It only records the job, which a node with the role then takes.
 */
final class JobRequests {
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);
  private static final int MAX_ID_CHARACTERS = 100;

  private final Namespace namespace;
  private final JobTable table;
  private final AllowedHosts hosts;
  private final BooleanSupplier runsJobs;

  JobRequests(Namespace namespace, JobTable table, AllowedHosts hosts, BooleanSupplier runsJobs) {
    this.namespace = namespace;
    this.table = table;
    this.hosts = hosts;
    this.runsJobs = runsJobs;
  }

  Route route() {
    return Route.post("/_replicate", AccessRule.SERVER_ADMIN, this::serve);
  }

  private void serve(Exchange exchange) throws IOException {
    ObjectNode given = ReplicationRequest.tree(exchange.requireJsonContent().body());
    ObjectNode json =
        namespace
            .transactor()
            .write(transaction -> PasswordSeal.readOrCreate(transaction, namespace))
            .open(given);
    if (ReplicationRequest.flag(json, "cancel", false)) {
      exchange.answer(200, acknowledgement(cancel(json)));
      return;
    }
    ReplicationRequest request = ReplicationRequest.parse(json);
    hosts.require(request);
    Heartbeats nodes = requireReplicator(Heartbeats.NONE);
    if (!request.continuous()) {
      RequestBudget.waitLong();
    }
    Job wanted = Job.added(namespace, request, null, exchange.caller().user().name().orElse(null));
    namespace.transactor().writeOnce(transaction -> addUnlessRunning(transaction, wanted, json));
    if (request.continuous()) {
      exchange.answer(202, acknowledgement(wanted.id()));
    } else {
      exchange.answer(200, awaitResult(wanted.id(), nodes));
    }
  }

  private static ObjectNode acknowledgement(String id) {
    return Json.object().put("ok", true).put("_local_id", id);
  }

  /**
   * A continuous job that runs already with the same request is left alone. A one-shot job always
   * starts anew from its checkpoint, since the one under way may have read the end of its source's
   * feed before this request's client wrote.
   */
  private boolean addUnlessRunning(Transaction transaction, Job wanted, ObjectNode json) {
    Optional<Job> present =
        table.find(transaction, wanted.id()).filter(job -> !job.state().hasEnded());
    present
        .filter(job -> job.description().origin() != null)
        .ifPresent(
            job -> {
              throw JobDocuments.alreadyStarted(job);
            });
    boolean runsAlready =
        present
            .filter(job -> job.description().continuous() && job.state() != Job.State.CRASHING)
            .filter(job -> table.request(transaction, job).equals(json))
            .isPresent();
    if (!runsAlready) {
      table.add(transaction, wanted, json);
    }
    return runsAlready;
  }

  private JsonNode awaitResult(String id, Heartbeats seenAtFirst) {
    Heartbeats nodes = seenAtFirst;
    while (true) {
      byte[] version = namespace.transactor().read(reads -> reads.get(table.versionKey()));
      Job job =
          namespace
              .transactor()
              .read(reads -> table.find(reads, id))
              .orElseThrow(() -> ErrorCode.CONFLICT.because("The replication was cancelled."));
      if (job.state() == Job.State.COMPLETED) {
        return job.result();
      }
      if (job.state() == Job.State.FAILED) {
        throw ErrorCode.valueOf(job.result().path("code").asText())
            .because(job.result().path("reason").asText());
      }
      nodes = requireReplicator(nodes);
      namespace.transactor().awaitChange(table.versionKey(), version, MAX_WAIT);
    }
  }

  /** Throws {@code service_unavailable} if no node that is alive has the role. */
  private Heartbeats requireReplicator(Heartbeats seen) {
    if (runsJobs.getAsBoolean()) {
      return seen;
    }
    Heartbeats now =
        namespace
            .transactor()
            .write(
                transaction ->
                    seen.observe(
                        transaction,
                        namespace.keys().replicators(),
                        "",
                        namespace.environment()::nanoTime,
                        NodeLease.EXPIRY));
    if (now.others().isEmpty()) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "No running node has the replicator role. Add it to the --roles of one.");
    }
    return now;
  }

  /** Removes the job that the request names or describes, and returns its id. */
  private String cancel(ObjectNode json) {
    String id =
        Stream.of("replication_id", "_local_id", "id")
            .filter(json::hasNonNull)
            .findFirst()
            .map(name -> json.get(name).asText())
            .orElseGet(() -> ReplicationRequest.parse(json).jobId(namespace.storeId()));
    return namespace
        .transactor()
        .writeOnce(
            transaction -> {
              Job job = requireJob(transaction, table, id);
              if (job.description().origin() != null) {
                throw JobDocuments.alreadyStarted(job);
              }
              table.remove(transaction, job);
              return job.id();
            });
  }

  /**
   * Finds a job that has not ended. A space in the id stands for a plus sign, which clients often
   * fail to encode.
   */
  static Job requireJob(Reads reads, JobTable table, String id) {
    return Optional.of(id.replace(' ', '+'))
        .filter(text -> text.length() <= MAX_ID_CHARACTERS && Utf8.isWellFormed(text))
        .flatMap(text -> table.find(reads, text))
        .filter(job -> !job.state().hasEnded())
        .orElseThrow(() -> ErrorCode.NOT_FOUND.because("There is no such replication job."));
  }
}
