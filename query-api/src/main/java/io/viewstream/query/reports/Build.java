package io.viewstream.query.reports;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.Checkpoint.Tally;
import io.viewstream.index.catalog.Origin;
import io.viewstream.query.freshness.IndexProgress;
import io.viewstream.store.Reads;
import java.time.Instant;

/** The build of one generation, finished or not. */
record Build(GenerationKeys generation, Origin origin, IndexProgress progress, Instant updated) {
  /** The generation must exist. */
  static Build read(Reads reads, GenerationKeys generation) {
    Origin origin = Origin.read(reads, generation).orElseThrow();
    byte[] updated = reads.get(generation.updated());
    return new Build(
        generation,
        origin,
        IndexProgress.read(reads, generation),
        updated == null
            ? origin.started()
            : Instant.ofEpochMilli(RecordType.BUILD_TIME.reader(updated).number()));
  }

  boolean isFinished() {
    return progress.checkpoints().stream().allMatch(Checkpoint::built);
  }

  Tally tally() {
    return progress.checkpoints().stream().map(Checkpoint::tally).reduce(Tally.NONE, Tally::plus);
  }

  /** Measured against the documents at the start, so that later writes cannot make it fall. */
  long done() {
    long total = origin.documents();
    long scanned = isFinished() ? total : Math.min(total, tally().scanned());
    if (origin.source() == Origin.Source.STORE) {
      return scanned;
    }
    // A replay passes each document twice: in the topic, and in the scan that checks it.
    return (Math.max(scanned, Math.min(total, tally().replayed())) + scanned) / 2;
  }

  ObjectNode toJson() {
    ObjectNode json =
        Json.object().put("generation", generation.number()).put("source", origin.source().label());
    json.put("started_on", origin.started().getEpochSecond())
        .put("updated_on", updated.getEpochSecond());
    json.put("changes_done", done()).put("total_changes", origin.documents());
    json.put(
        "progress",
        isFinished() ? 100 : Math.min(99, 100 * done() / Math.max(1, origin.documents())));
    return json.put("from_topic", tally().fromTopic()).put("from_store", tally().fromStore());
  }
}
