package io.viewstream.ingest.replication;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import java.time.Duration;

/**
 * How a replication does its work. None of this changes what it copies.
 *
 * @param workers how many batches are copied at once
 * @param batchSize how many changes make a batch
 * @param timeout how long another server may be silent
 * @param retries how often a step is repeated after a failure that may pass
 */
public record Tuning(
    int workers,
    int batchSize,
    Duration timeout,
    int retries,
    boolean usesBulkGet,
    Duration checkpointInterval) {
  public static final Tuning DEFAULT = parse(Json.object());

  static Tuning parse(ObjectNode request) {
    return new Tuning(
        number(request, "worker_processes", 4, 1, 16),
        number(request, "worker_batch_size", 500, 1, 5000),
        Duration.ofMillis(number(request, "connection_timeout", 30_000, 100, 3_600_000)),
        number(request, "retries_per_request", 5, 0, 20),
        ReplicationRequest.flag(request, "use_bulk_get", true),
        Duration.ofMillis(number(request, "checkpoint_interval", 30_000, 1, 3_600_000)));
  }

  /**
   * A number above the maximum counts as the maximum, so that a job that was tuned for CouchDB
   * still runs.
   */
  private static int number(ObjectNode request, String name, int fallback, int min, int max) {
    if (!request.hasNonNull(name)) {
      return fallback;
    }
    String text = request.get(name).asText();
    if (!text.matches("[0-9]{1,18}") || Long.parseLong(text) < min) {
      throw ErrorCode.BAD_REQUEST.because(
          "`%s` must be a whole number, %d or more.".formatted(name, min));
    }
    return (int) Math.min(max, Long.parseLong(text));
  }
}
