package io.viewstream.indexer.cleanup;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Clock;

/** Ends builds whose lanes are all built. For a rebuild, that swaps the new generation in. */
public final class BuildFinisher {
  private final Namespace namespace;
  private final Clock clock;

  public BuildFinisher(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
  }

  public void finish(GenerationKeys generation) {
    namespace
        .transactor()
        .run(
            transaction ->
                IndexCatalog.with(
                    transaction,
                    namespace,
                    generation.database(),
                    clock.instant(),
                    catalog -> catalog.finishBuild(generation.number())));
  }

  /** For builds whose last worker died between its last slice and {@link #finish}. */
  void finishAll() {
    Subspace builds = namespace.keys().builds();
    for (KeyValue build :
        namespace.transactor().read(reads -> reads.range(RangeRead.all(builds.range()))).rows()) {
      Tuple key = builds.elements(build.key());
      finish(namespace.database(key.getLong(0)).generation(key.getLong(1)));
    }
  }
}
