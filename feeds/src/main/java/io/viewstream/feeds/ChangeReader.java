package io.viewstream.feeds;

import io.viewstream.documents.document.ChangeEntry;
import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.feeds.ChangeRows.Candidate;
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
import org.jspecify.annotations.Nullable;

/**
 * Reads the rows of one feed, in batches of up to 1,000 changes or about 1 MB. It is for one thread
 * at a time.
 */
final class ChangeReader implements FeedSource {
  private static final int MAX_ENTRIES = 1000;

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

  private record Batch(List<Candidate> candidates, Sequence through, boolean more) {}

  private final Namespace namespace;
  private final Database database;
  private final FeedRequest request;
  private final ChangeFilter filter;
  private final ChangeRows rows;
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

  /** The read that this feed shares with those that were woken with it, until it has used it. */
  private volatile @Nullable SharedRead shared;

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
    this.rows = new ChangeRows(request, filter, namespace.sequenceFormat());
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
    Batch batch = takeShared().orElseGet(() -> namespace.transactor().read(batchSize, this::read));
    Iterator<Boolean> verdicts = runFilter(batch.candidates).iterator();
    List<Row> changes = new ArrayList<>(batch.candidates.size());
    for (Candidate candidate : batch.candidates) {
      if (isFull()) {
        moveTo(changes.get(changes.size() - 1).sequence(), false);
        return changes;
      }
      List<Leaf> passed = passed(candidate, verdicts);
      if (!passed.isEmpty()) {
        changes.add(rows.row(candidate, passed));
        rowsLeft--;
      }
    }
    // A purge leaves no entry in the end, so the newest sequence may be after the last entry.
    boolean endsEarly = !batch.more && !request.descending() && reached.isAfter(batch.through);
    moveTo(endsEarly ? reached : batch.through, !batch.more);
    return changes;
  }

  private static List<Leaf> passed(Candidate candidate, Iterator<Boolean> verdicts) {
    if (candidate.filterInputs().isEmpty()) {
      return candidate.leaves();
    }
    List<Leaf> passed = new ArrayList<>();
    for (Leaf leaf : candidate.leaves()) {
      if (verdicts.next()) {
        passed.add(leaf);
      }
    }
    return passed;
  }

  /** A filter by content takes no more of a shared read than it would of its own. */
  private Optional<Batch> takeShared() {
    Optional<SharedRead> offered = Optional.ofNullable(shared);
    shared = null;
    return offered
        .flatMap(read -> read.after(position))
        .filter(
            changes ->
                !(filter instanceof ChangeFilter.ByContent)
                    || changes.records().size() <= filterBatchSize)
        .flatMap(
            changes ->
                rows.among(changes).map(found -> new Batch(found, changes.through(), false)));
  }

  @Override
  public CompletableFuture<Boolean> nextChange(ChangeWatcher watcher) {
    expectChange();
    return watcher.changeAfter(database, position, read -> shared = read);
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
    List<Candidate> candidates = rows.read(reader, scanned.records);
    return candidates.size() == scanned.records.size()
        ? new Batch(candidates, scanned.through, scanned.more)
        : new Batch(candidates, candidates.get(candidates.size() - 1).record().sequence(), true);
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
            new RangeRead(unread, maxEntries, ChangeRows.MAX_BATCH_BYTES, request.descending()));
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
    return new ScanResult(records(reader, stored, filter), stored.lastSequence(), stored.more());
  }

  /** Reads the records of the entries whose ids a filter admits, except for purged documents. */
  static List<DocumentRecord> records(
      DocumentReader reader, ChangesIndex.Page page, ChangeFilter filter) {
    List<String> ids = new ArrayList<>(page.entries().size());
    for (ChangeEntry entry : page.entries()) {
      if (!entry.purged() && filter.admits(entry.documentId())) {
        ids.add(entry.documentId());
      }
    }
    return reader.records(ids).stream().map(Optional::orElseThrow).toList();
  }

  private List<Boolean> runFilter(List<Candidate> candidates) {
    if (!(filter instanceof ChangeFilter.ByContent byContent) || candidates.isEmpty()) {
      return List.of();
    }
    long startNanos = namespace.environment().nanoTime();
    List<Boolean> verdicts =
        byContent.verdicts(
            candidates.stream().flatMap(candidate -> candidate.filterInputs().stream()).toList());
    long fitting =
        FILTER_TIME.toNanos()
            * candidates.size()
            / Math.max(1, namespace.environment().nanoTime() - startNanos);
    filterBatchSize = (int) Math.max(1, Math.min(MAX_ENTRIES, fitting));
    return verdicts;
  }
}
