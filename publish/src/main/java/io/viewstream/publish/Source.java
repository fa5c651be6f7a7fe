package io.viewstream.publish;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.ChainedBuild;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.rows.RowLog;
import io.viewstream.store.Reads;
import java.util.Optional;

/**
 * The stored rows that a publication's view has at one moment.
 *
 * @param built whether the rows are complete, but for the latest writes
 */
record Source(GenerationKeys generation, ViewLocation location, boolean built) {

  /** Identifies the rows. It is the same for as long as one log has all their changes. */
  record Id(long database, long generation, int slot) {
    RowLog log(Namespace namespace) {
      return new RowLog(namespace.database(database).generation(generation), slot);
    }
  }

  /**
   * Returns empty if there is no such view. While a new definition is being built, the previous one
   * stays the source.
   */
  static Optional<Source> find(Reads reads, Namespace namespace, Publication publication) {
    return Database.find(reads, namespace, publication.database())
        .flatMap(database -> find(reads, database.keys(), publication));
  }

  private static Optional<Source> find(Reads reads, DatabaseKeys keys, Publication publication) {
    return DesignViews.read(reads, keys, publication.designId())
        .flatMap(design -> design.view(publication.view()))
        .map(view -> view.previous().orElse(view.current()).location())
        .map(location -> at(reads, keys, location));
  }

  private static Source at(Reads reads, DatabaseKeys keys, ViewLocation location) {
    GenerationKeys generation =
        keys.generation(IndexRecord.read(reads, keys, location.index()).orElseThrow().active());
    boolean built =
        Checkpoint.areBuilt(Checkpoint.readAll(reads, generation).orElseThrow())
            && ChainedBuild.unfinished(reads, generation, location.chain()).isEmpty();
    return new Source(generation, location, built);
  }

  Id id() {
    return new Id(generation.database().id(), generation.number(), location.slot());
  }

  RowLog log() {
    return new RowLog(generation, location.slot());
  }
}
