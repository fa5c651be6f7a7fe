package io.viewstream.backup.migrate;

import io.viewstream.common.error.StartupException;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseIds;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.OutboxKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.Restores;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.KeyRange;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Gives a verified copy the keys that were not copied: the counters of the outbox, and the catalog
 * with a build of every index. The catalog's part may be repeated after an interruption.
 */
final class Completion {
  private final Namespace source;
  private final Namespace target;
  private final IndexKinds kinds;
  private final Consumer<String> notes;

  Completion(Namespace source, Namespace target, IndexKinds kinds, Consumer<String> notes) {
    this.source = source;
    this.target = target;
    this.kinds = kinds;
    this.notes = notes;
  }

  /** Records that the copy is verified, together with the writes that must not be repeated. */
  void begin(CopyState copied, RowDigest digest) {
    List<Long> waiting = IntStream.range(0, target.lanes()).mapToObj(this::countEvents).toList();
    copied.advance(
        target,
        new CopyState(copied.cursor(), copied.documentKeys(), Optional.of(digest)),
        transaction -> {
          for (int lane = 0; lane < waiting.size(); lane++) {
            transaction.add(
                target.outbox(lane).counter(OutboxKeys.Traffic.OTHERS_QUEUED), waiting.get(lane));
          }
          if (!source.hasLevel(FeatureLevel.SECOND)) {
            DatabaseIds.convertCounter(transaction, target.keys());
          }
        });
  }

  private long countEvents(int lane) {
    AtomicLong events = new AtomicLong();
    Scans.forEachPage(
        target, target.outbox(lane).allEntries(), rows -> events.addAndGet(rows.size()));
    return events.get();
  }

  /** Makes the target ready for servers. */
  void finish() {
    // This raises the incarnation, so it must precede the first write that takes a sequence.
    Restores.adopt(target);
    Scans.forEachDatabase(target, this::complete);
    target.transactor().run(transaction -> transaction.clear(target.keys().incomingCopy()));
  }

  private void complete(Database database) {
    requireSameSummary(database);
    target.transactor().run(transaction -> database.save(transaction, target));
    Subspace byId = database.keys().byId();
    // The slash that ends the prefix is followed by the digit 0 in ASCII.
    KeyRange designs =
        new KeyRange(
            byId.key(DocumentIds.DESIGN_PREFIX),
            byId.key(DocumentIds.DESIGN_PREFIX.replace('/', '0')));
    Scans.forEachPage(
        target,
        designs,
        rows -> rows.forEach(row -> index(database, byId.elements(row.key()).getString(0))));
  }

  /** Compares what {@code GET /{db}} would answer, which does not rely on {@link KeyMapper}. */
  private void requireSameSummary(Database database) {
    DatabaseSummary expected = summary(source, database);
    DatabaseSummary found = summary(target, database);
    if (!found.equals(expected)) {
      throw new StartupException(
          "The copy of the database %s has %s, but the source has %s."
              .formatted(database.name(), found, expected));
    }
  }

  private static DatabaseSummary summary(Namespace namespace, Database database) {
    return namespace
        .transactor()
        .read(
            reads -> DatabaseSummary.start(reads, namespace.database(database.keys().id())).get());
  }

  private void index(Database database, String designId) {
    DatabaseKeys keys = database.keys();
    byte[] body =
        target
            .transactor()
            .read(reads -> new DocumentReader(reads, keys).requireWinner(designId).body());
    Optional<IndexDefinition> definition =
        kinds.definitionIfValid(body, database.keys(), FeatureLevel.NEWEST);
    if (definition.isPresent()) {
      target
          .transactor()
          .write(
              transaction ->
                  IndexCatalog.with(
                      transaction,
                      target,
                      keys,
                      target.environment().clock().instant(),
                      catalog -> {
                        catalog.assign(database, Map.of(designId, definition), kinds::signatures);
                        return true;
                      }));
    } else if (source
        .transactor()
        .read(reads -> DesignViews.read(reads, source.database(keys.id()), designId))
        .isPresent()) {
      notes.accept(
          "%s/%s gets no index, because this release finds it invalid. Save it again to see why."
              .formatted(database.name(), designId));
    }
  }
}
