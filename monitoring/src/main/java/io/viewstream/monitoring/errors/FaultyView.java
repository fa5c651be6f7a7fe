package io.viewstream.monitoring.errors;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.Optional;

/** A view that lacks some documents, or whose reduce fails, or both. */
record FaultyView(
    String database,
    String design,
    String view,
    long failedDocuments,
    Optional<ReduceFault> reduce) {
  ObjectNode toJson() {
    return Json.object()
        .put("db", database)
        .put("design", design)
        .put("view", view)
        .put("failed_documents", failedDocuments)
        .set("reduce", reduce.map(ReduceFault::toJson).orElse(null));
  }
}
