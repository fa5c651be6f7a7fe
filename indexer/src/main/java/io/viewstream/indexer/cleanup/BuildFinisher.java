package io.viewstream.indexer.cleanup;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import java.time.Clock;

/**
 * Ends the builds whose lanes are all built. After a rebuild, that makes the new generation the
 * active one.
 */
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

  /**
   * Ends every build that is complete. A build is left open if its worker dies after the last batch
   * and before {@link #finish}.
   */
  void finishAll() {
    Subspace builds = namespace.keys().builds();
    for (KeyValue build :
        namespace.transactor().read(reads -> reads.range(RangeRead.all(builds.range()))).rows()) {
      Tuple key = builds.elements(build.key());
      finish(namespace.database(key.getLong(0)).generation(key.getLong(1)));
    }
  }
}
