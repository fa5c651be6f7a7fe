package io.viewstream.feeds;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.DocumentRenderer;
import io.viewstream.store.BatchAttempt;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Reads the rows of one feed, in batches of up to 1,000 changes or about 1 MB. It is for one thread
 * at a time.
 */
final class ChangeReader implements FeedSource {
  private static final int MAX_ENTRIES = 1000;
  private static final int MAX_BATCH_BYTES = 1_000_000;

  /**
   * If a {@code _doc_ids} filter lists at most this many ids, and more than one batch of changes is
   * unread, the documents are looked up by id and the changes are not scanned.
   */
  private static final int MAX_LOOKED_UP_IDS = 1000;

  private static final int FIRST_FILTERED_ENTRIES = 16;
  private static final Duration FILTER_TIME = Duration.ofMillis(500);

  /**
   * Changed documents in the feed's order. Up to the sequence {@code through}, no other document
   * can pass the filter.
   */
  private record ScanResult(List<DocumentRecord> records, Sequence through, boolean more) {}

  /**
   * A row that has not been filtered yet. For a filter by content, {@code filterInputs} holds the
   * JSON of each of the {@code leaves}.
   */
  private record Candidate(
      DocumentRecord record,
      List<Leaf> leaves,
      List<byte[]> filterInputs,
      Optional<byte[]> document) {}

  private record Batch(List<Candidate> candidates, Sequence through, boolean more) {}

  private final Namespace namespace;
  private final Database database;
  private final FeedRequest request;
  private final ChangeFilter filter;
  private final BatchSize batchSize = new BatchSize(MAX_ENTRIES, MAX_ENTRIES);
  private Sequence position;

  /** A sequence that the database had reached before the feed began. */
  private final Sequence reached;

  /** Whether the feed has been told of a change. See {@link #expectChange}. */
  private boolean expectsChange;

  /** Whether a read has met the entry of a purged document, which gives no row. */
  private boolean metPurge;

  /** The sequences that the feed has not passed. */
  private KeyRange unread;

  private long rowsLeft;
  private boolean caughtUp;

  /**
   * How many changes a filter by content gets at once. It is adjusted so that a batch takes about
   * 500 ms, which lets a feed with a slow filter still send rows and heartbeats.
   */
  private int filterBatchSize = FIRST_FILTERED_ENTRIES;

  /** A descending feed begins at {@code newest}, whatever {@code since} says, as in CouchDB. */
  ChangeReader(
      Namespace namespace,
      Database database,
      Sequence newest,
      FeedRequest request,
      ChangeFilter filter) {
    this.namespace = namespace;
    this.database = database;
    this.request = request;
    this.filter = filter;
    this.rowsLeft = request.limit();
    this.reached = newest;
    this.position = request.descending() ? newest : request.since().orElse(newest);
    this.unread = ChangesIndex.after(request.descending() ? Sequence.ZERO : position);
  }

  /**
   * Reads and filters the next batch, which may leave no rows. Throws {@code not_found} once the
   * database is deleted.
   */
  @Override
  public List<Row> next() {
    if (isFull()) {
      return List.of();
    }
    // If the database has been deleted, the read throws and nothing is left to count.
    caughtUp = true;
    Batch batch = namespace.transactor().read(batchSize, this::read);
    Iterator<Boolean> verdicts = runFilter(batch.candidates).iterator();
    List<Row> changes = new ArrayList<>();
    for (Candidate candidate : batch.candidates) {
      if (isFull()) {
        moveTo(changes.get(changes.size() - 1).sequence(), false);
        return changes;
      }
      List<Leaf> passed = new ArrayList<>(candidate.leaves.size());
      for (Leaf leaf : candidate.leaves) {
        if (candidate.filterInputs.isEmpty() || verdicts.next()) {
          passed.add(leaf);
        }
      }
      if (!passed.isEmpty()) {
        changes.add(row(candidate, passed));
        rowsLeft--;
      }
    }
    // A purge leaves no entry in the end, so the newest sequence may be after the last entry.
    boolean endsEarly = !batch.more && !request.descending() && reached.isAfter(batch.through);
    moveTo(endsEarly ? reached : batch.through, !batch.more);
    return changes;
  }

  @Override
  public CompletableFuture<Boolean> nextChange(ChangeWatcher watcher) {
    expectChange();
    return watcher.changeAfter(database, position);
  }

  /**
   * Makes a read that finds no entries look for the database's newest sequence. Otherwise the feed
   * would stay before a purge that has left no entry, and be woken by it again and again.
   */
  void expectChange() {
    expectsChange = true;
  }

  @Override
  public Sequence position() {
    return position;
  }

  @Override
  public boolean isCaughtUp() {
    return caughtUp;
  }

  @Override
  public boolean isFull() {
    return rowsLeft == 0;
  }

  @Override
  public Optional<String> pendingJson() {
    OptionalLong pending = pending();
    return Optional.of(pending.isPresent() ? Long.toString(pending.getAsLong()) : "null");
  }

  OptionalLong pending() {
    return caughtUp ? OptionalLong.of(0) : PendingChanges.count(namespace, database, unread);
  }

  private void moveTo(Sequence sequence, boolean atEnd) {
    byte[] key = sequence.toBytes();
    unread = request.descending() ? unread.before(key) : unread.after(key);
    position = sequence;
    caughtUp = atEnd;
  }

  private Batch read(Reads reads, BatchAttempt attempt) {
    database.requireAlive(reads);
    DocumentReader reader = new DocumentReader(reads, database.keys());
    ScanResult scanned = scan(reads, reader, attempt);
    List<Candidate> candidates = candidates(reader, scanned.records);
    return candidates.size() == scanned.records.size()
        ? new Batch(candidates, scanned.through, scanned.more)
        : new Batch(candidates, candidates.get(candidates.size() - 1).record.sequence(), true);
  }

  private ScanResult scan(Reads reads, DocumentReader reader, BatchAttempt attempt) {
    int maxEntries =
        attempt.narrowTo(
            filter instanceof ChangeFilter.None && !metPurge
                ? rowsLeft
                : filter instanceof ChangeFilter.ByContent ? filterBatchSize : MAX_ENTRIES);
    ChangesIndex.Page stored =
        ChangesIndex.read(
            reads,
            database.keys(),
            new RangeRead(unread, maxEntries, MAX_BATCH_BYTES, request.descending()));
    attempt.narrowTo(stored.entries().size());
    if (stored.entries().isEmpty()) {
      Sequence newest = expectsChange ? database.updateSequence(reads) : position;
      return new ScanResult(List.of(), newest.isAfter(position) ? newest : position, false);
    }
    if (stored.more()
        && !request.descending()
        && filter instanceof ChangeFilter.Ids named
        && named.ids().size() <= MAX_LOOKED_UP_IDS) {
      List<DocumentRecord> records =
          reader.records(List.copyOf(named.ids())).stream()
              .flatMap(Optional::stream)
              .filter(record -> record.sequence().isAfter(position))
              .sorted(Comparator.comparing(DocumentRecord::sequence))
              .toList();
      return new ScanResult(records, database.updateSequence(reads), false);
    }
    metPurge |= stored.entries().stream().anyMatch(ChangeEntry::purged);
    List<String> ids =
        stored.entries().stream()
            .filter(entry -> !entry.purged())
            .map(ChangeEntry::documentId)
            .filter(filter::admits)
            .toList();
    return new ScanResult(
        reader.records(ids).stream().map(Optional::orElseThrow).toList(),
        stored.lastSequence(),
        stored.more());
  }

  /**
   * Returns candidates for as many of the first records as fit in a batch with their documents. The
   * first record always fits.
   */
  private List<Candidate> candidates(DocumentReader reader, List<DocumentRecord> records) {
    List<DocumentReader.Wanted> wanted = new ArrayList<>();
    int count = 0;
    for (long bytes = 0; count < records.size() && bytes < MAX_BATCH_BYTES; count++) {
      for (Leaf leaf : leavesToRead(records.get(count))) {
        wanted.add(new DocumentReader.Wanted(records.get(count), leaf));
        bytes += leaf.storedBytes();
      }
    }
    Iterator<Document> bodies = reader.documents(wanted).iterator();
    List<Candidate> candidates = new ArrayList<>();
    for (long bytes = 0; candidates.size() < count && bytes < 2 * MAX_BATCH_BYTES; ) {
      DocumentRecord record = records.get(candidates.size());
      List<Document> documents =
          Stream.generate(bodies::next).limit(leavesToRead(record).size()).toList();
      Optional<byte[]> shown =
          request.includesDocuments()
              ? Optional.of(
                  filter.shown(
                      new DocumentRenderer(record, documents.get(0), request.options(), List.of())
                          .toRowJson(reader)))
              : Optional.empty();
      bytes += shown.map(json -> json.length).orElse(0);
      candidates.add(
          new Candidate(record, listedLeaves(record), filterInputs(record, documents), shown));
    }
    return candidates;
  }

  private List<Leaf> listedLeaves(DocumentRecord record) {
    return request.allLeaves() ? record.leaves() : List.of(record.winner());
  }

  private List<Leaf> leavesToRead(DocumentRecord record) {
    if (filter instanceof ChangeFilter.ByContent) {
      return listedLeaves(record);
    }
    return request.includesDocuments() ? List.of(record.winner()) : List.of();
  }

  private List<byte[]> filterInputs(DocumentRecord record, List<Document> documents) {
    if (!(filter instanceof ChangeFilter.ByContent)) {
      return List.of();
    }
    // Only a function sees `_revisions`.
    RevisionTree tree = filter instanceof ChangeFilter.Script ? record.tree() : null;
    List<byte[]> filterInputs = new ArrayList<>();
    for (Document document : documents) {
      JsonBuilder json = tree == null ? document.open() : document.openWithRecentHistory(tree);
      if (request.options().contains(DocumentOption.CONFLICTS)) {
        document.appendConflicts(json);
      }
      filterInputs.add(json.literal("}").toArray());
    }
    return filterInputs;
  }

  private List<Boolean> runFilter(List<Candidate> candidates) {
    if (!(filter instanceof ChangeFilter.ByContent byContent) || candidates.isEmpty()) {
      return List.of();
    }
    long startNanos = namespace.environment().nanoTime();
    List<Boolean> verdicts =
        byContent.verdicts(
            candidates.stream().flatMap(candidate -> candidate.filterInputs.stream()).toList());
    long fitting =
        FILTER_TIME.toNanos()
            * candidates.size()
            / Math.max(1, namespace.environment().nanoTime() - startNanos);
    filterBatchSize = (int) Math.max(1, Math.min(MAX_ENTRIES, fitting));
    return verdicts;
  }

  private Row row(Candidate candidate, List<Leaf> leaves) {
    DocumentRecord record = candidate.record;
    JsonBuilder json = new JsonBuilder(160 + candidate.document.map(text -> text.length).orElse(0));
    json.literal("{\"seq\":")
        .string(namespace.sequenceFormat().format(record.sequence()))
        .literal(",\"id\":")
        .string(record.id());
    String separator = ",\"changes\":[{\"rev\":";
    for (Leaf leaf : leaves) {
      json.literal(separator).string(leaf.revision().toString());
      separator = "},{\"rev\":";
    }
    json.literal(record.winner().deleted() ? "}],\"deleted\":true" : "}]");
    candidate.document.ifPresent(text -> json.literal(",\"doc\":").raw(text));
    return new Row(record.sequence(), json.literal("}").toArray());
  }
}
