package io.viewstream.indexer.cleanup;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Storage;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Clock;

/** Ends builds whose lanes are all built. For a rebuild, that swaps the new generation in. */
public final class Builds {
  private final Storage storage;
  private final Clock clock;

  public Builds(Storage storage, Clock clock) {
    this.storage = storage;
    this.clock = clock;
  }

  public void finish(GenerationKeys generation) {
    storage
        .transactor()
        .run(
            transaction ->
                IndexCatalog.with(
                    transaction,
                    storage,
                    generation.database(),
                    clock.instant(),
                    catalog -> catalog.finishBuild(generation.number())));
  }

  /** For builds whose last worker died between its last slice and {@link #finish}. */
  void finishAll() {
    Subspace builds = storage.keys().builds();
    for (KeyValue build :
        storage.transactor().read(reads -> reads.range(RangeRead.all(builds.range()))).rows()) {
      Tuple key = builds.elements(build.key());
      finish(storage.database(key.getLong(0)).generation(key.getLong(1)));
    }
  }
}
