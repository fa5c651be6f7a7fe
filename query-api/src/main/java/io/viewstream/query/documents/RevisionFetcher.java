package io.viewstream.query.documents;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.attachment.BlobReader;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.TreeCache;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.paging.streaming.RowStream;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Reads;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Reads the revisions that a replicator asks for. It takes a transaction for each batch of up to
 * 5,000 requests or about 2 MB.
 */
public final class RevisionFetcher {
  private static final int MAX_REQUESTS_PER_BATCH = RowStream.SNAPSHOT_DOCUMENTS;

  /** Large documents end a batch early, so its records are not all read at once. */
  private static final int RECORDS_PER_READ = 500;

  private static final int MAX_BATCH_BYTES = 2_000_000;

  /**
   * Each result counts for this much in addition to its body, so that a batch of tiny revisions is
   * bounded too.
   */
  private static final int BYTES_PER_RESULT = 200;

  /**
   * Asks for revisions of one document.
   *
   * @param number a number by which the caller matches results to this request
   * @param revisions the revisions wanted; empty for all leaves
   * @param known the revisions whose attachments the client already has
   */
  public record Request(int number, String id, List<Revision> revisions, List<Revision> known) {}

  /** The outcome for one wanted revision. */
  public sealed interface Result {
    Request request();
  }

  public record Found(Request request, DocumentRenderer document, BlobReader blobs)
      implements Result {}

  /**
   * A revision that was not found. {@code revision} is empty if the request was for all leaves and
   * the document does not exist.
   */
  public record Missing(Request request, Optional<Revision> revision) implements Result {}

  /**
   * One result before its body is read: a leaf or, if {@code leaf} is empty, a missing revision.
   * The picks of a request share one {@code known} set.
   */
  private record Pick(
      Request request,
      Set<Revision> known,
      Optional<Revision> revision,
      Optional<DocumentReader.Wanted> leaf) {}

  private record Batch(List<Result> results, int requestsTaken, Optional<Request> rest) {}

  private final Namespace namespace;
  private final Database database;
  private final Set<DocumentOption> options;
  private final boolean latest;
  private final Deque<Request> waiting;
  private final BatchSize batchSize = new BatchSize(MAX_REQUESTS_PER_BATCH, MAX_REQUESTS_PER_BATCH);
  private Iterator<Result> ready = Collections.emptyIterator();

  /** With {@code latest}, a superseded revision stands for the leaves that descend from it. */
  public RevisionFetcher(
      Namespace namespace,
      DatabaseReference reference,
      List<Request> requests,
      Set<DocumentOption> options,
      boolean latest) {
    this(namespace, reference.resolve(namespace), requests, options, latest);
  }

  public RevisionFetcher(
      Namespace namespace,
      Database database,
      List<Request> requests,
      Set<DocumentOption> options,
      boolean latest) {
    this.namespace = namespace;
    this.database = database;
    this.waiting = new ArrayDeque<>(requests);
    this.options = options;
    this.latest = latest;
  }

  /** The results come in the order of the requests, at least one for each. */
  public boolean hasNext() {
    return ready.hasNext() || !waiting.isEmpty();
  }

  public Result next() {
    if (!ready.hasNext()) {
      take(
          namespace
              .transactor()
              .read(
                  batchSize,
                  (reads, attempt) ->
                      read(reads, attempt.narrowTo(waiting.size()), MAX_BATCH_BYTES)));
    }
    return ready.next();
  }

  /**
   * Reads all results in one transaction, or throws {@code too_large}. Call it before {@link
   * #next}.
   */
  public void readAtOneVersion() {
    if (!waiting.isEmpty() && waiting.size() <= RowStream.SNAPSHOT_DOCUMENTS) {
      take(
          namespace
              .transactor()
              .read(reads -> read(reads, waiting.size(), RowStream.SNAPSHOT_BYTES)));
    }
    if (!waiting.isEmpty()) {
      throw ErrorCode.TOO_LARGE.because(
          "With `transaction=true`, a request may read at most %d documents with %d bytes."
              .formatted(RowStream.SNAPSHOT_DOCUMENTS, RowStream.SNAPSHOT_BYTES));
    }
  }

  private void take(Batch batch) {
    IntStream.range(0, batch.requestsTaken).forEach(unused -> waiting.remove());
    batch.rest.ifPresent(waiting::push);
    ready = batch.results.iterator();
  }

  private Batch read(Reads reads, int maxRequests, int maxBytes) {
    database.requireAlive(reads);
    DocumentReader reader = new DocumentReader(reads, database.keys());
    List<Request> requests = waiting.stream().limit(maxRequests).toList();
    List<Optional<DocumentRecord>> records = new ArrayList<>();
    TreeCache trees = new TreeCache();
    List<Pick> picks = new ArrayList<>();
    List<Revision> leftOver = new ArrayList<>();
    long bytes = 0;
    int taken = 0;
    for (; taken < requests.size() && bytes < maxBytes; taken++) {
      if (taken == records.size()) {
        records.addAll(
            reader.records(
                requests.stream().skip(taken).limit(RECORDS_PER_READ).map(Request::id).toList()));
      }
      for (Pick pick : pick(requests.get(taken), records.get(taken), trees)) {
        if (bytes < maxBytes) {
          picks.add(pick);
          bytes +=
              BYTES_PER_RESULT + pick.leaf.map(wanted -> wanted.leaf().storedBytes()).orElse(0);
        } else {
          pick.revision.ifPresent(leftOver::add);
        }
      }
    }
    Request last = requests.get(taken - 1);
    return new Batch(
        results(reads, reader, picks, trees),
        taken,
        leftOver.isEmpty()
            ? Optional.empty()
            : Optional.of(new Request(last.number, last.id, leftOver, last.known)));
  }

  /** Returns the request's leaves, sorted by revision, followed by its missing revisions. */
  private List<Pick> pick(Request request, Optional<DocumentRecord> stored, TreeCache trees) {
    Set<Revision> known = new HashSet<>(request.known);
    if (request.revisions.isEmpty() && stored.isEmpty()) {
      return List.of(new Pick(request, known, Optional.empty(), Optional.empty()));
    }
    Set<Revision> missing = new LinkedHashSet<>(request.revisions);
    List<Pick> picks = new ArrayList<>();
    if (stored.isPresent()) {
      DocumentRecord record = stored.get();
      (missing.isEmpty() ? record.leaves() : takeLeaves(record, missing, trees))
          .stream()
              .sorted(Comparator.comparing(Leaf::revision))
              .map(leaf -> new DocumentReader.Wanted(record, leaf))
              .forEach(
                  wanted ->
                      picks.add(
                          new Pick(
                              request,
                              known,
                              Optional.of(wanted.leaf().revision()),
                              Optional.of(wanted))));
    }
    missing.stream()
        .sorted()
        .forEach(
            revision ->
                picks.add(new Pick(request, known, Optional.of(revision), Optional.empty())));
    return picks;
  }

  /**
   * Returns the leaves that the wanted revisions stand for, and removes those revisions from {@code
   * wanted}. The ones that remain are missing.
   */
  private Collection<Leaf> takeLeaves(
      DocumentRecord record, Set<Revision> wanted, TreeCache trees) {
    Set<Leaf> leaves = new LinkedHashSet<>();
    wanted.forEach(revision -> record.leaf(revision).ifPresent(leaves::add));
    leaves.forEach(leaf -> wanted.remove(leaf.revision()));
    if (latest && !wanted.isEmpty()) {
      RevisionTree tree = trees.treeOf(record);
      leaves.addAll(tree.leavesFrom(wanted));
      wanted.removeIf(tree::contains);
    }
    return leaves;
  }

  private List<Result> results(
      Reads reads, DocumentReader reader, List<Pick> picks, TreeCache trees) {
    List<Pick> found = picks.stream().filter(pick -> pick.leaf.isPresent()).toList();
    Iterator<Document> documents =
        reader.documents(found.stream().map(pick -> pick.leaf.orElseThrow()).toList()).iterator();
    List<DocumentRenderer> renderers = new ArrayList<>();
    found.forEach(
        pick ->
            renderers.add(
                new DocumentRenderer(
                    pick.leaf.orElseThrow().record(),
                    documents.next(),
                    options,
                    pick.known,
                    trees)));
    BlobReader blobs =
        BlobReader.after(
            reads,
            namespace.transactor(),
            database.keys(),
            renderers.stream().flatMap(renderer -> renderer.blobs().stream()).toList());
    Iterator<DocumentRenderer> remaining = renderers.iterator();
    List<Result> results = new ArrayList<>();
    picks.forEach(
        pick ->
            results.add(
                pick.leaf.isPresent()
                    ? new Found(pick.request, remaining.next(), blobs)
                    : new Missing(pick.request, pick.revision)));
    return results;
  }
}
