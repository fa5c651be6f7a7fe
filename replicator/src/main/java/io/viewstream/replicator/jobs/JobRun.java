package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.LogThrottle;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.ingest.replication.ReplicationRequest;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.ingest.replication.Tuning;
import io.viewstream.replicator.local.LocalDatabases;
import io.viewstream.replicator.protocol.Checkpoints;
import io.viewstream.replicator.protocol.Counts;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.protocol.Replication;
import io.viewstream.replicator.protocol.Retries;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.replicator.remote.RemoteEndpoint;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one job on a thread of its own: opens its endpoints, replicates from its checkpoint, reports
 * its progress, and records how it ended.
 */
final class JobRun implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(JobRun.class);
  private static final Duration REPORT_INTERVAL = Duration.ofSeconds(1);

  /** What the runs of one node share. */
  record Context(
      LocalDatabases local,
      AllowedHosts hosts,
      AdmissionController memory,
      JobTable table,
      NodeLease node,
      JobDocuments documents,
      LogThrottle refusalLog) {}

  /** Ends a run that was stopped or has lost its lease. Such a run records nothing. */
  private static final class Stopped extends RuntimeException {}

  private final Context context;
  private final Job job;
  private final Namespace namespace;
  private final Environment environment;
  private final ThreadPool thread;
  private final List<Endpoint> opened = new CopyOnWriteArrayList<>();
  private volatile boolean stopped;
  private volatile boolean over;
  private JsonNode checkpointed = Checkpoints.BEGINNING;
  private JsonNode reported = Json.object();
  private long checkpointNanos;
  private long reportNanos;

  private JobRun(Context context, Job job) {
    this.context = context;
    this.job = job;
    this.namespace = context.local.namespace();
    this.environment = namespace.environment();
    this.thread = environment.newPool("replication", 1);
  }

  static JobRun start(Context context, Job job) {
    JobRun run = new JobRun(context, job);
    run.thread.execute(run::run);
    return run;
  }

  Job job() {
    return job;
  }

  boolean isOver() {
    return over;
  }

  private void run() {
    try {
      try {
        replicate();
      } catch (RuntimeException | VirtualMachineError failure) {
        if (!stopped && !(failure instanceof Stopped)) {
          recordFailure(failure);
        }
      }
    } catch (RuntimeException unrecorded) {
      LOG.debug(
          "The end of replication {} was not recorded, so it will run again.",
          job.id(),
          unrecorded);
    } finally {
      over = true;
    }
  }

  private void replicate() {
    ReplicationRequest request =
        ReplicationRequest.parse(
            namespace.transactor().read(reads -> context.table.request(reads, requireHeld(reads))));
    LOG.info(
        "Replication {} starts, from {} to {}.",
        job.id(),
        request.source().name(),
        request.target().name());
    Endpoint source = open(request.source(), request.tuning());
    Endpoint target = open(request.target(), request.tuning());
    Retries retries = new Retries(environment, request.tuning().retries());
    Checkpoints checkpoints =
        retries.call(
            () -> {
              Checkpoints.requireInstance(source);
              request
                  .createTarget()
                  .filter(wanted -> target.instance().isEmpty())
                  .ifPresent(target::create);
              return new Checkpoints(
                  environment,
                  request.checkpointId(namespace.storeId()),
                  source,
                  target,
                  request.selection(),
                  request.usesCheckpoints() ? List.of(source, target) : List.of());
            });
    checkpointed = startingSequence(request, source, checkpoints, retries);
    checkpointNanos = environment.nanoTime();
    report(
        info(
            new Replication.Progress(checkpointed, Counts.ZERO, OptionalLong.empty()),
            checkpoints));
    Replication.Progress end =
        new Replication(environment, context.memory, source, target, request.tuning())
            .run(
                checkpointed,
                request.selection(),
                id -> true,
                request.continuous(),
                (progress, refusals) -> {
                  refusals.forEach(this::log);
                  advanced(progress, checkpoints, retries);
                });
    ObjectNode answer = Json.object().put("ok", true);
    if (!request.usesCheckpoints()) {
      answer.put("use_checkpoints", false);
    } else if (end.counts().checked() == 0 && end.sequence().equals(checkpoints.start())) {
      answer.put("no_changes", true).setAll(checkpoints.unchanged());
    } else {
      answer.setAll(retries.call(() -> checkpoints.save(end)));
      checkpointed = end.sequence();
    }
    LOG.info(
        "Replication {} is complete: {} revisions written, {} refused.",
        job.id(),
        end.counts().written(),
        end.counts().refused());
    ObjectNode info = info(end, checkpoints);
    context.documents.recordCompletion(job, info);
    update(stored -> stored.completed(info, answer, now()));
  }

  /**
   * Returns where this run starts. The sequence that {@code now} stands for is saved before
   * anything is copied, since a later run would otherwise skip what was written between the two.
   */
  private static JsonNode startingSequence(
      ReplicationRequest request, Endpoint source, Checkpoints checkpoints, Retries retries) {
    if (checkpoints.exist() || request.since().isEmpty()) {
      return checkpoints.start();
    }
    JsonNode since = request.since().get();
    if (!since.asText().equals("now")) {
      return since;
    }
    JsonNode newest =
        retries.call(() -> source.changes(since, 1, Selection.EVERYTHING, false)).lastSequence();
    retries.call(
        () ->
            checkpoints.save(new Replication.Progress(newest, Counts.ZERO, OptionalLong.empty())));
    return newest;
  }

  private Endpoint open(EndpointAddress address, Tuning tuning) {
    Endpoint endpoint =
        address instanceof EndpointAddress.Remote remote
            ? new RemoteEndpoint(environment, remote, context.hosts, tuning)
            : context.local.open(address.name(), Optional.ofNullable(job.description().user()));
    opened.add(endpoint);
    requireRunning();
    return endpoint;
  }

  private void advanced(Replication.Progress progress, Checkpoints checkpoints, Retries retries) {
    requireRunning();
    long nanos = environment.nanoTime();
    if (!progress.sequence().equals(checkpointed)
        && Duration.ofNanos(nanos - checkpointNanos).toMillis()
            >= job.description().checkpointInterval()) {
      retries.call(() -> checkpoints.save(progress));
      checkpointed = progress.sequence();
      checkpointNanos = nanos;
    }
    // A job that has caught up reports at once, because its next batch may be a long time away.
    if (progress.pending().orElse(-1) == 0 || nanos - reportNanos >= REPORT_INTERVAL.toNanos()) {
      report(info(progress, checkpoints));
    }
  }

  private ObjectNode info(Replication.Progress progress, Checkpoints checkpoints) {
    Counts counts = checkpoints.earlierCounts().plus(progress.counts());
    ObjectNode info =
        Json.object()
            .put("revisions_checked", counts.checked())
            .put("missing_revisions_found", counts.missing());
    info.put("docs_read", counts.read())
        .put("docs_written", counts.written())
        .putNull("changes_pending");
    progress.pending().ifPresent(pending -> info.put("changes_pending", pending));
    info.put("doc_write_failures", counts.refused()).set("checkpointed_source_seq", checkpointed);
    info.set("source_seq", progress.sequence());
    return info.set("through_seq", progress.sequence());
  }

  private void report(JsonNode info) {
    if (!info.equals(reported)) {
      namespace
          .transactor()
          .run(
              transaction ->
                  context.table.saveProgress(
                      transaction, requireHeld(transaction).withInfo(info, now())));
      reported = info;
      reportNanos = environment.nanoTime();
    }
  }

  private void log(Endpoint.Refusal refusal) {
    if (context.refusalLog.admit()) {
      LOG.warn("Replication {} left out {}", job.id(), refusal.describe());
    }
  }

  /**
   * A one-shot {@code _replicate} fails for good, because its caller is waiting. Any other job is
   * tried again.
   */
  private void recordFailure(Throwable failure) {
    ApiException cause = explain(failure);
    String reason = ServerClient.printable(cause.code().label() + ": " + cause.reason());
    double random = environment.random().nextDouble();
    boolean awaited = job.description().origin() == null && !job.description().continuous();
    update(stored -> awaited ? stored.failed(cause, now()) : stored.crashed(reason, now(), random));
    LOG.warn(
        "Replication {} failed{}: {}", job.id(), awaited ? "" : " and will be tried again", reason);
  }

  private ApiException explain(Throwable failure) {
    if (failure instanceof ApiException refusal) {
      return refusal;
    }
    if (failure instanceof StoreException) {
      return ErrorCode.SERVICE_UNAVAILABLE.because(String.valueOf(failure.getMessage()));
    }
    LOG.error("Replication {} met an unexpected failure", job.id(), failure);
    return ErrorCode.INTERNAL_SERVER_ERROR.because(
        "The replication failed. The log of its node has the cause.");
  }

  private void update(UnaryOperator<Job> change) {
    namespace
        .transactor()
        .run(
            transaction -> context.table.save(transaction, change.apply(requireHeld(transaction))));
  }

  private Job requireHeld(Reads reads) {
    requireRunning();
    return context
        .table
        .find(reads, job.id())
        .filter(stored -> stored.isSameAs(job) && stored.isHeldBy(context.node.lease().holder()))
        .orElseThrow(Stopped::new);
  }

  private void requireRunning() {
    if (stopped || !context.node.isHeld()) {
      throw new Stopped();
    }
  }

  private long now() {
    return environment.clock().millis();
  }

  @Override
  public void close() {
    stopped = true;
    opened.forEach(Endpoint::close);
    thread.close();
  }
}
