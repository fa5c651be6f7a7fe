package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.replication.ReplicationRequest;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The stored state of one replication. It is kept as JSON, so the names of these components are
 * part of the stored format. Times are milliseconds since 1970.
 *
 * @param lease who runs the job. It is set in the state {@code RUNNING} and in no other.
 * @param updatedAt the time of its latest event or report
 * @param backOff how many milliseconds a job that has crashed must wait
 * @param crashes how often in a row it has crashed
 * @param history its latest events, the newest first
 * @param info its progress, or the cause of its crash or failure
 * @param result the answer to {@code _replicate}, once it has ended
 */
record Job(
    Description description,
    State state,
    @Nullable Lease lease,
    long updatedAt,
    long backOff,
    int crashes,
    List<Event> history,
    JsonNode info,
    JsonNode result) {
  private static final Duration MAX_BACK_OFF = Duration.ofMinutes(10);

  private static final int MAX_EVENTS = 10;

  /** A job that crashes after running for this long backs off as if it had never crashed. */
  private static final Duration HEALTHY_AFTER = Duration.ofMinutes(2);

  enum State {
    PENDING,
    RUNNING,
    CRASHING,
    COMPLETED,
    FAILED;

    String label() {
      return name().toLowerCase(Locale.ROOT);
    }

    boolean hasEnded() {
      return this == COMPLETED || this == FAILED;
    }
  }

  /**
   * What never changes about a job. It holds no password.
   *
   * @param token tells this job from an earlier or later one with the same id
   * @param origin its document, or null if {@code _replicate} started it
   */
  record Description(
      String id,
      String token,
      @Nullable Origin origin,
      @Nullable String user,
      String source,
      String target,
      boolean continuous,
      long checkpointInterval,
      long addedAt) {}

  /** One revision of a document of {@code _replicator}. */
  record Origin(long databaseId, String documentId, String revision) {}

  /**
   * {@code holder} is the id under which a node writes its heartbeat, and {@code node} is its name
   * for people.
   */
  record Lease(String holder, String node) {}

  record Event(String type, long at, @Nullable String reason) {}

  static Job added(
      Namespace namespace,
      ReplicationRequest request,
      @Nullable Origin origin,
      @Nullable String user) {
    long now = namespace.environment().clock().millis();
    Description description =
        new Description(
            request.jobId(namespace.storeId()),
            namespace.environment().randomUuid().toString(),
            origin,
            user,
            request.source().name(),
            request.target().name(),
            request.continuous(),
            request.tuning().checkpointInterval().toMillis(),
            now);
    return new Job(
        description,
        State.PENDING,
        null,
        now,
        0,
        0,
        List.of(new Event("added", now, null)),
        Json.object(),
        Json.object());
  }

  String id() {
    return description.id;
  }

  long lastEventAt() {
    return history.get(0).at;
  }

  boolean isSameAs(Job other) {
    return description.token.equals(other.description.token);
  }

  boolean isHeldBy(String holder) {
    return lease != null && lease.holder.equals(holder);
  }

  Job started(Lease taken, long now) {
    return new Job(
        description,
        State.RUNNING,
        taken,
        now,
        0,
        crashes,
        with(new Event("started", now, null)),
        Json.object(),
        result);
  }

  Job withInfo(JsonNode progress, long now) {
    return new Job(description, state, lease, now, backOff, crashes, history, progress, result);
  }

  /** Puts the job at the end of the queue. */
  Job stopped(long now) {
    return new Job(
        description,
        State.PENDING,
        null,
        now,
        0,
        0,
        with(new Event("stopped", now, null)),
        info,
        result);
  }

  /**
   * The job then waits 2 seconds, doubled for each earlier crash in a row, less a random part of up
   * to a half.
   */
  Job crashed(String reason, long now, double random) {
    int inARow = now - lastEventAt() >= HEALTHY_AFTER.toMillis() ? 1 : crashes + 1;
    long longest = Math.min(MAX_BACK_OFF.toMillis(), 1000L << Math.min(inARow, 20));
    return new Job(
        description,
        State.CRASHING,
        null,
        now,
        (long) (longest * (1 - random / 2)),
        inARow,
        with(new Event("crashed", now, reason)),
        Json.object().put("error", reason),
        result);
  }

  Job completed(JsonNode progress, JsonNode answer, long now) {
    return new Job(
        description,
        State.COMPLETED,
        null,
        now,
        0,
        0,
        with(new Event("stopped", now, null)),
        progress,
        answer);
  }

  Job failed(ApiException cause, long now) {
    return new Job(
        description,
        State.FAILED,
        null,
        now,
        0,
        crashes + 1,
        with(new Event("crashed", now, cause.reason())),
        Json.object().put("error", cause.reason()),
        Json.object().put("code", cause.code().name()).put("reason", cause.reason()));
  }

  private List<Event> with(Event event) {
    return Stream.concat(Stream.of(event), history.stream()).limit(MAX_EVENTS).toList();
  }

  /** Returns a time as CouchDB's replicator shows it. */
  static String timestamp(long millis) {
    return Instant.ofEpochMilli(millis).truncatedTo(ChronoUnit.SECONDS).toString();
  }
}
