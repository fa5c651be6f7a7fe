package io.viewstream.query.reports;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.Checkpoint.BuildCounts;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexProgress;
import io.viewstream.store.Reads;
import java.time.Instant;
import java.util.Comparator;
import java.util.Objects;
import java.util.Optional;

/** Describes the build of one generation, which may be finished or still running. */
record BuildReport(
    GenerationKeys generation,
    GenerationMetadata metadata,
    IndexProgress progress,
    Instant updated) {
  /** Reads the report of a generation, which must exist. */
  static BuildReport read(Reads reads, GenerationKeys generation) {
    GenerationMetadata metadata = GenerationMetadata.read(reads, generation).orElseThrow();
    Optional<Instant> updated =
        reads.getAll(generation.database().acrossLanes(generation::updated)).stream()
            .filter(Objects::nonNull)
            .map(stored -> Instant.ofEpochMilli(RecordType.BUILD_TIME.reader(stored).number()))
            .max(Comparator.naturalOrder());
    return new BuildReport(
        generation,
        metadata,
        IndexProgress.read(reads, generation),
        updated.orElse(metadata.started()));
  }

  boolean isFinished() {
    return Checkpoint.areBuilt(progress.checkpoints());
  }

  BuildCounts counts() {
    return progress.checkpoints().stream()
        .map(Checkpoint::counts)
        .reduce(BuildCounts.NONE, BuildCounts::plus);
  }

  /**
   * Returns how many documents the build has done, out of those that the database had when it
   * began. That total is fixed, so later writes cannot make the progress fall.
   */
  long done() {
    long total = metadata.documents();
    long scanned = isFinished() ? total : Math.min(total, counts().scanned());
    if (metadata.source() == GenerationMetadata.Source.STORE) {
      return scanned;
    }
    // A replay handles each document twice: from the topic, and in the scan that verifies the
    // result.
    return (Math.max(scanned, Math.min(total, counts().replayed())) + scanned) / 2;
  }

  long percent() {
    return isFinished() ? 100 : Math.min(99, 100 * done() / Math.max(1, metadata.documents()));
  }

  ObjectNode toJson() {
    ObjectNode json =
        Json.object()
            .put("generation", generation.number())
            .put("source", metadata.source().label());
    json.put("started_on", metadata.started().getEpochSecond())
        .put("updated_on", updated.getEpochSecond());
    json.put("changes_done", done()).put("total_changes", metadata.documents());
    json.put("progress", percent());
    return json.put("from_topic", counts().fromTopic()).put("from_store", counts().fromStore());
  }
}
