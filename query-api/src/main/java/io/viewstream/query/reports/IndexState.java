package io.viewstream.query.reports;

import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.store.Reads;
import java.util.Locale;
import java.util.Optional;

/**
 * The state of one index, which all the views in it share.
 *
 * @param active the build of the generation that answers queries
 * @param rebuild the build of the generation that will replace it, if any
 */
record IndexState(BuildReport active, Optional<BuildReport> rebuild) {

  /** A design document has the first of these states that one of its views has. */
  enum Label {
    BUILDING,
    REBUILDING,
    UPDATING,
    READY;

    String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  static IndexState read(Reads reads, DatabaseKeys keys, String index) {
    IndexRecord record = IndexRecord.read(reads, keys, index).orElseThrow();
    return new IndexState(
        BuildReport.read(reads, keys.generation(record.active())),
        record.rebuilding().stream()
            .mapToObj(next -> BuildReport.read(reads, keys.generation(next)))
            .findFirst());
  }

  Label label() {
    if (!active.isFinished()) {
      return Label.BUILDING;
    }
    if (rebuild.isPresent()) {
      return Label.REBUILDING;
    }
    return isBehind() ? Label.UPDATING : Label.READY;
  }

  boolean isBehind() {
    return !active.progress().lanesBehind().isEmpty();
  }

  /** Returns the build that is under way, if any. */
  Optional<BuildReport> running() {
    return active.isFinished() ? rebuild : Optional.of(active);
  }

  long newestGeneration() {
    return rebuild.orElse(active).generation().number();
  }
}
