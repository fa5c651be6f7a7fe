package io.viewstream.ingest.write;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.DocumentRecord.InlineBody;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.PendingSequence;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.events.EventOrigin;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.store.Transaction;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Writes the keys for one transaction's changed documents: revision trees, bodies, the indexes by
 * id and by sequence, lane heads, counters and outbox entries. Keys that all writers share, such as
 * heads and counters, are written without being read, so they cause no conflicts.
 */
final class DocumentMutations {
  private record Counter(int lane, Statistic statistic) {}

  private record PartitionCounter(Partition partition, Statistic statistic) {}

  /** The subspaces that each document of a lane is written to. */
  private record LaneKeys(Subspace revisions, Subspace changes) {}

  private final Transaction transaction;
  private final Outbox outbox;
  private final IndexCatalog catalog;
  private final IndexKinds kinds;
  private final Database database;
  private final DatabaseKeys keys;
  private final boolean inlinesBodies;
  private final EventOrigin origin;

  private final Subspace byId;
  private final Map<Integer, LaneKeys> laneKeys = new HashMap<>();
  private final Map<Integer, PendingSequence> heads = new HashMap<>();
  private final Map<Counter, Long> deltas = new LinkedHashMap<>();
  private final Map<PartitionCounter, Long> partitionDeltas = new LinkedHashMap<>();
  private final Map<String, Optional<IndexDefinition>> definitions = new LinkedHashMap<>();

  DocumentMutations(
      Transaction transaction,
      Outbox outbox,
      Namespace namespace,
      IndexKinds kinds,
      Database database,
      EventOrigin origin,
      Instant now) {
    this.origin = origin;
    this.transaction = transaction;
    this.outbox = outbox;
    this.catalog = new IndexCatalog(transaction, namespace, outbox, database.keys(), now);
    this.inlinesBodies = namespace.hasLevel(FeatureLevel.SECOND);
    this.kinds = kinds;
    this.database = database;
    this.keys = database.keys();

    this.byId = keys.byId();
  }

  /**
   * Writes those of the documents that have changed, and appends an event to the outbox for each.
   */
  void write(Collection<PendingDocument> documents) {
    documents.stream()
        .filter(PendingDocument::isChanged)
        .forEach(
            document -> {
              if (document.tree().isEmpty()) {
                replaceWithMarker(document);
              } else {
                save(document);
              }
            });
    finish();
  }

  private void save(PendingDocument document) {
    String id = document.id();
    RevisionTree tree = document.tree();
    Leaf winner = tree.winner();
    Optional<Document> newWinner = document.newDocument(winner);
    if (DocumentIds.isDesign(id)) {
      Optional<Document> design =
          winner.deleted()
              ? Optional.empty()
              : Optional.of(newWinner.orElseGet(() -> storedWinner(document)));
      registerDesign(id, design);
    }

    int lane = keys.laneOf(id);
    OutboxEntry event =
        newWinner
            .map(body -> OutboxEntry.change(database, body, document.before().isEmpty()))
            .orElseGet(() -> OutboxEntry.change(database, id, winner));
    PendingSequence sequence = logChange(lane, document, event, ChangeEntry.encode(lane, id));
    int previousLength = document.before().map(before -> before.stored().length).orElse(0);
    Optional<InlineBody> inline = inlineBody(document);
    DocumentRecord.write(
        transaction, keysOf(lane).revisions.key(id), sequence, tree, inline, previousLength);
    for (Leaf leaf : tree.leaves()) {
      boolean isInline = inline.isPresent() && inline.get().leaf().equals(leaf);
      document.newDocument(leaf).ifPresent(added -> writeLeaf(added, isInline));
    }
    commitBlobs(lane, document);
    if (winner.deleted()) {
      transaction.clear(byId.key(id));
    } else {
      ByteWriter value = RecordType.WINNER.writer(18);
      winner.revision().write(value);
      transaction.set(byId.key(id), value.toArray());
    }
    count(lane, id, tree.leaves(), 1);
  }

  private LaneKeys keysOf(int lane) {
    return laneKeys.computeIfAbsent(
        lane, unused -> new LaneKeys(keys.revisions(lane), keys.changes(lane)));
  }

  /** Leaves only a marker of a document whose last leaf was purged. */
  private void replaceWithMarker(PendingDocument document) {
    String id = document.id();
    DocumentRecord before = document.before().orElseThrow();
    if (DocumentIds.isDesign(id)) {
      registerDesign(id, Optional.empty());
    }
    int lane = keys.laneOf(id);
    OutboxEntry event = OutboxEntry.purge(database, id, before.winner());
    PendingSequence sequence = logChange(lane, document, event, ChangeEntry.encodePurged(lane, id));
    before.replaceWithMarker(transaction, keys.revisions(id), sequence);
    commitBlobs(lane, document);
    transaction.clear(byId.key(id));
  }

  /** {@code design} is empty if the design document is deleted or purged. */
  private void registerDesign(String id, Optional<Document> design) {
    definitions.put(
        id, design.flatMap(each -> kinds.definitionIfValid(each.body(), keys, catalog.level())));
    ValidationFunctions.register(transaction, keys, id, design);
  }

  /** Gives the change its sequence, queues its event, and clears what it supersedes. */
  private PendingSequence logChange(
      int lane, PendingDocument document, OutboxEntry event, byte[] changeEntry) {
    PendingSequence sequence = outbox.append(lane, origin.addTo(event));
    heads.put(lane, sequence);
    sequence.setAsKey(transaction, keysOf(lane).changes, changeEntry);
    document.before().ifPresent(before -> clearSuperseded(lane, before, document.tree()));
    if (document.isPurged()) {
      PurgeQueue.add(transaction, keys, sequence, document.id());
    }
    return sequence;
  }

  private void commitBlobs(int lane, PendingDocument document) {
    document
        .attachments()
        .ifPresent(
            attachments ->
                add(
                    lane,
                    document.id(),
                    Statistic.EXTERNAL_BYTES,
                    attachments.commitBlobs(transaction, keys, document.tree().leaves())));
  }

  /** Writes the keys that are set once for the whole transaction. */
  private void finish() {
    heads.forEach((lane, sequence) -> sequence.setAsValue(transaction, keys.head(lane)));
    deltas.forEach(
        (counter, delta) -> {
          if (delta != 0) {
            transaction.add(keys.statistic(counter.lane, counter.statistic), delta);
          }
        });
    partitionDeltas.forEach(
        (counter, delta) -> {
          if (delta != 0) {
            transaction.add(
                keys.partitionStatistic(counter.partition.name(), counter.statistic), delta);
          }
        });
    // This comes after the counters, so that the total of a new index build includes this
    // transaction's documents.
    catalog.assign(database, definitions, kinds::signatures);
  }

  /**
   * Chooses the body that the revision record holds. One that is there stays for as long as its
   * revision is a leaf, so no body ever moves.
   */
  private Optional<InlineBody> inlineBody(PendingDocument document) {
    List<Leaf> leaves = document.tree().leaves();
    Optional<DocumentRecord> before = document.before();
    if (before.flatMap(DocumentRecord::inlineLeaf).filter(leaves::contains).isPresent()) {
      return before.flatMap(DocumentRecord::inlineBody);
    }
    for (Leaf leaf : leaves) {
      if (inlinesBodies && leaf.bodyBytes() <= DocumentRecord.MAX_INLINE_BYTES) {
        Optional<Document> added = document.newDocument(leaf);
        if (added.isPresent()) {
          return Optional.of(new InlineBody(leaf, added.get().body()));
        }
      }
    }
    return Optional.empty();
  }

  private void writeLeaf(Document added, boolean isInline) {
    Revision revision = added.leaf().revision();
    if (!isInline) {
      ChunkedRecords.BODY.write(transaction, keys.body(added.id(), revision), added.body(), 0);
    }
    if (added.leaf().hasAttachments()) {
      ChunkedRecords.ATTACHMENT_LIST.write(
          transaction,
          keys.attachments(added.id(), revision),
          Attachment.encode(added.attachments()),
          0);
    }
  }

  /**
   * Clears the document's previous entry in the changes index and the bodies of revisions that are
   * not leaves any more, and subtracts its previous state from the counters.
   */
  private void clearSuperseded(int lane, DocumentRecord before, RevisionTree after) {
    transaction.clear(keysOf(lane).changes.join(before.sequence().toBytes()));
    if (before.isPurged()) {
      return; // A marker has no bodies, and is in no counter.
    }
    Set<Leaf> remaining = new HashSet<>(after.leaves());
    for (Leaf leaf : before.leaves()) {
      if (!remaining.contains(leaf)) {
        if (!before.holdsBodyOf(leaf)) {
          ChunkedRecords.clear(
              transaction, keys.body(before.id(), leaf.revision()), leaf.bodyBytes());
        }
        if (leaf.hasAttachments()) {
          ChunkedRecords.clear(
              transaction, keys.attachments(before.id(), leaf.revision()), leaf.stubBytes());
        }
      }
    }
    count(lane, before.id(), before.leaves(), -1);
  }

  private void count(int lane, String id, List<Leaf> leaves, long sign) {
    boolean deleted = leaves.get(0).deleted();
    add(lane, id, deleted ? Statistic.DELETED_DOCUMENTS : Statistic.LIVE_DOCUMENTS, sign);
    if (!deleted && DocumentIds.isDesign(id)) {
      add(lane, id, Statistic.DESIGN_DOCUMENTS, sign);
    }
    for (Leaf leaf : leaves) {
      add(lane, id, Statistic.EXTERNAL_BYTES, leaf.deleted() ? 0 : sign * leaf.bodyBytes());
    }
  }

  private void add(int lane, String id, Statistic statistic, long delta) {
    Partition.of(keys, id)
        .ifPresent(
            partition ->
                partitionDeltas.merge(
                    new PartitionCounter(partition, statistic), delta, Long::sum));
    deltas.merge(new Counter(lane, statistic), delta, Long::sum);
  }

  private Document storedWinner(PendingDocument document) {
    return new DocumentReader(transaction, keys)
        .document(document.before().orElseThrow(), document.tree().winner());
  }
}
