package io.viewstream.indexer.cleanup;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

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
   * Ends a build in the transaction that builds its last lanes, without the outbox that {@link
   * #finish} needs. It leaves the build open if there is more to do than that: if the generation is
   * not the active one, if it has a chained view, or if a view has a previous definition to give
   * up.
   */
  public static void finishIfPlain(Transaction transaction, IndexLane index) {
    DatabaseKeys keys = index.database();
    long generation = index.keys().number();
    PendingRead<byte @Nullable []> record = transaction.startGet(index.recordKey());
    if (index.views().stream().noneMatch(view -> view.location().isChained())
        && DesignViews.readUsersOf(transaction, keys, index.metadata().index()).values().stream()
            .flatMap(design -> design.views().stream())
            .allMatch(view -> view.previous().isEmpty())
        && IndexRecord.decode(Objects.requireNonNull(record.get())).active() == generation) {
      transaction.clear(keys.keyspace().builds().key(keys.id(), generation));
    }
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
