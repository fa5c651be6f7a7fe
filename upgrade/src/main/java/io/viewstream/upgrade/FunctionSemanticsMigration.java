package io.viewstream.upgrade;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Clock;
import java.util.List;
import java.util.Optional;

/**
 * Moves every index to the second {@link FunctionSemantics}, which changes only how arrays are
 * sorted and what becomes of half a surrogate pair.
 *
 * <p>An index is rebuilt if its functions may sort, if a row holds half of a surrogate pair, if a
 * document has failed in it, or if it has a JavaScript reduce, which could have put such a half
 * into its stored reductions. The old generation answers queries meanwhile, and keeps the old
 * semantics until it is removed. Every other index is the same under both semantics, so only its
 * checkpoints are changed.
 *
 * <p>The cursor is a tuple of a database id and a generation. While that generation's rows are
 * being searched, the tuple also has the view's slot and the position of the last row read.
 */
final class FunctionSemanticsMigration implements Migration {

  private static final int ROWS_PER_STEP = 10_000;
  private static final int BYTES_PER_STEP = 1_000_000;

  private final Namespace namespace;
  private final Clock clock;

  FunctionSemanticsMigration(Namespace namespace, Clock clock) {
    this.namespace = namespace;
    this.clock = clock;
  }

  @Override
  public String activity() {
    return "checking its indexes, and rebuilding those whose rows would change";
  }

  @Override
  public Optional<byte[]> step(byte[] cursor) {
    Tuple from = Tuple.fromBytes(cursor);
    Tuple fromGeneration = from.size() > 2 ? from.popBack().popBack() : from;
    return Generations.first(namespace, fromGeneration.pack())
        .map(
            generation -> {
              boolean searching = from.size() > 2 && fromGeneration.equals(cursorAt(generation));
              return searching
                  ? check(generation, (int) from.getLong(2), from.getBytes(3))
                  : check(generation, 0, new byte[0]);
            });
  }

  /**
   * Searches the next rows of a view for half of a surrogate pair. Once it is known whether the
   * generation is affected, this rebuilds it or changes its checkpoints. Returns the next cursor.
   */
  private byte[] check(GenerationKeys generation, int view, byte[] afterPosition) {
    List<IndexedView> views =
        namespace.transactor().read(reads -> viewsIfOutdated(reads, generation));
    if (views.isEmpty()) {
      return Generations.after(generation);
    }
    boolean affected = views.stream().anyMatch(FunctionSemanticsMigration::mayDiffer);
    if (!affected && views.stream().anyMatch(each -> each.slot() >= view)) {
      Subspace rows = generation.rows(view);
      RangeRead next =
          new RangeRead(
              KeyRange.startingWith(rows.prefix()).after(rows.join(afterPosition)),
              ROWS_PER_STEP,
              BYTES_PER_STEP,
              false);
      RangeResult found = namespace.transactor().read(reads -> reads.range(next));
      affected = found.rows().stream().anyMatch(row -> ViewRow.mayHoldHalfSurrogate(row.value()));
      if (!affected) {
        return found.more()
            ? cursorAt(generation).add(view).add(rows.suffix(found.lastRow().key())).pack()
            : cursorAt(generation).add(view + 1).add(new byte[0]).pack();
      }
    }
    boolean done = (!affected && adoptNewSemantics(generation)) || startRebuild(generation);
    return done
        ? Generations.after(generation)
        : cursorAt(generation).add(view).add(afterPosition).pack();
  }

  private static List<IndexedView> viewsIfOutdated(Reads reads, GenerationKeys generation) {
    return StoredCheckpoint.readAll(reads, generation)
        .filter(lanes -> lanes.stream().anyMatch(StoredCheckpoint::isOutdated))
        .flatMap(lanes -> IndexLane.read(reads, generation, 0))
        .map(IndexLane::views)
        .orElse(List.of());
  }

  private static boolean mayDiffer(IndexedView view) {
    ViewDefinition definition = ViewDefinition.of(view.definition());
    return definition.mentionsSorting()
        || definition.views().stream().anyMatch(View::hasScriptReduce);
  }

  /**
   * Returns false if, since the search began, a worker has stored half of a surrogate pair or a
   * view has got a JavaScript reduce, or if any document has failed. Half of a pair in a member
   * name of a key is such a failure, and leaves no row.
   */
  private boolean adoptNewSemantics(GenerationKeys generation) {
    return Generations.changeCheckpoints(
        namespace,
        generation,
        StoredCheckpoint::isOutdated,
        checkpoint -> checkpoint.under(FunctionSemantics.SECOND),
        reads ->
            reads.get(generation.halfSurrogateMark()) == null
                && viewsIfOutdated(reads, generation).stream()
                    .noneMatch(FunctionSemanticsMigration::mayDiffer)
                && reads.range(RangeRead.first(generation.errors().range(), 1)).rows().isEmpty());
  }

  /** Returns false if too many builds are running. */
  private boolean startRebuild(GenerationKeys generation) {
    return namespace
        .transactor()
        .write(
            transaction -> {
              Optional<GenerationMetadata> metadata =
                  GenerationMetadata.read(transaction, generation);
              if (metadata.isEmpty()
                  || IndexRecord.read(transaction, generation.database(), metadata.get().index())
                          .orElseThrow()
                          .users()
                      == 0) {
                // The index was removed or paused meanwhile. If it is resumed, the catalog
                // rebuilds it.
                return true;
              }
              if (Generations.areTooManyBuilding(transaction, namespace)) {
                return false;
              }
              Database database = Generations.databaseOf(transaction, namespace, metadata.get());
              return IndexCatalog.with(
                  transaction,
                  namespace,
                  database.keys(),
                  clock.instant(),
                  catalog -> {
                    catalog
                        .upgrades()
                        .rebuildOutdated(
                            database, metadata.get().designId(), metadata.get().index());
                    return true;
                  });
            });
  }

  private static Tuple cursorAt(GenerationKeys generation) {
    return Tuple.from(generation.database().id(), generation.number());
  }
}
