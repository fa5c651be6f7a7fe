package io.viewstream.monitoring.errors;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.index.buckets.BucketFunction;
import java.util.Optional;

/**
 * Why a view's reduce fails.
 *
 * @param row the first row with which it fails. It is empty if the function fails only when it
 *     combines its own results.
 */
record ReduceFault(BucketFunction.Failure failure, Optional<Row> row) {
  /** A row's position in its view, and the document that emitted it. */
  record Row(byte[] position, String documentId) {}

  ObjectNode toJson() {
    return Json.object()
        .put("error", failure.error())
        .put("reason", failure.reason())
        .put("id", row.map(Row::documentId).orElse(null));
  }
}
