package io.viewstream.query.reports;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.Checkpoint.BuildCounts;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.query.freshness.IndexProgress;
import io.viewstream.store.Reads;
import java.time.Instant;

/** The build of one generation, finished or not. */
record BuildReport(
    GenerationKeys generation,
    GenerationMetadata metadata,
    IndexProgress progress,
    Instant updated) {
  /** The generation must exist. */
  static BuildReport read(Reads reads, GenerationKeys generation) {
    GenerationMetadata metadata = GenerationMetadata.read(reads, generation).orElseThrow();
    byte[] updated = reads.get(generation.updated());
    return new BuildReport(
        generation,
        metadata,
        IndexProgress.read(reads, generation),
        updated == null
            ? metadata.started()
            : Instant.ofEpochMilli(RecordType.BUILD_TIME.reader(updated).number()));
  }

  boolean isFinished() {
    return progress.checkpoints().stream().allMatch(Checkpoint::built);
  }

  BuildCounts counts() {
    return progress.checkpoints().stream()
        .map(Checkpoint::counts)
        .reduce(BuildCounts.NONE, BuildCounts::plus);
  }

  /** Measured against the documents at the start, so that later writes cannot make it fall. */
  long done() {
    long total = metadata.documents();
    long scanned = isFinished() ? total : Math.min(total, counts().scanned());
    if (metadata.source() == GenerationMetadata.Source.STORE) {
      return scanned;
    }
    // A replay passes each document twice: in the topic, and in the scan that checks it.
    return (Math.max(scanned, Math.min(total, counts().replayed())) + scanned) / 2;
  }

  ObjectNode toJson() {
    ObjectNode json =
        Json.object()
            .put("generation", generation.number())
            .put("source", metadata.source().label());
    json.put("started_on", metadata.started().getEpochSecond())
        .put("updated_on", updated.getEpochSecond());
    json.put("changes_done", done()).put("total_changes", metadata.documents());
    json.put(
        "progress",
        isFinished() ? 100 : Math.min(99, 100 * done() / Math.max(1, metadata.documents())));
    return json.put("from_topic", counts().fromTopic()).put("from_store", counts().fromStore());
  }
}
