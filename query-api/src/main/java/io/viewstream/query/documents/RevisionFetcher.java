package io.viewstream.query.documents;

import io.viewstream.common.attachment.BlobReader;
import io.viewstream.common.document.Database;
import io.viewstream.common.document.DatabaseReference;
import io.viewstream.common.document.Document;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.document.DocumentRecord;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.revision.Leaf;
import io.viewstream.common.revision.Revision;
import io.viewstream.common.store.BatchSize;
import io.viewstream.common.store.Reads;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Finds the revisions that a replicator asks for, in as many transactions as their size needs. */
public final class RevisionFetcher {
  private static final int MAX_REQUESTS_PER_BATCH = 500;
  private static final int MAX_BATCH_BYTES = 2_000_000;

  /**
   * The revisions wanted of one document.
   *
   * @param number the caller's name for the request
   * @param revisions empty for all leaves
   * @param known revisions whose attachments the client has
   */
  public record Request(int number, String id, List<Revision> revisions, List<Revision> known) {}

  /** What became of one wanted revision. */
  public sealed interface Result {
    Request request();
  }

  public record Found(Request request, DocumentText document, BlobReader blobs) implements Result {}

  /** {@code revision} is empty if all leaves were wanted of a document that has none. */
  public record Missing(Request request, Optional<Revision> revision) implements Result {}

  /** A leaf to read, or a revision that is none. */
  private record Pick(
      Request request, Optional<Revision> revision, Optional<DocumentReader.Wanted> leaf) {}

  private record Batch(List<Result> results, int requestsTaken, Optional<Request> rest) {}

  private final Storage storage;
  private final Database database;
  private final Set<Extra> extras;
  private final boolean latest;
  private final Deque<Request> waiting;
  private final BatchSize batchSize = new BatchSize(MAX_REQUESTS_PER_BATCH, MAX_REQUESTS_PER_BATCH);
  private Iterator<Result> ready = Collections.emptyIterator();

  /** With {@code latest}, a superseded revision stands for the leaves that descend from it. */
  public RevisionFetcher(
      Storage storage,
      DatabaseReference reference,
      List<Request> requests,
      Set<Extra> extras,
      boolean latest) {
    this.storage = storage;
    this.database = reference.resolve(storage);
    this.waiting = new ArrayDeque<>(requests);
    this.extras = extras;
    this.latest = latest;
  }

  /** The results come in the order of the requests, at least one for each. */
  public boolean hasNext() {
    return ready.hasNext() || !waiting.isEmpty();
  }

  public Result next() {
    if (!ready.hasNext()) {
      Batch batch = storage.transactor().read(batchSize, this::read);
      IntStream.range(0, batch.requestsTaken).forEach(unused -> waiting.remove());
      batch.rest.ifPresent(waiting::push);
      ready = batch.results.iterator();
    }
    return ready.next();
  }

  private Batch read(Reads reads) {
    database.requireAlive(reads);
    DocumentReader reader = new DocumentReader(reads, database.keys());
    List<Request> requests = waiting.stream().limit(batchSize.get()).toList();
    List<Optional<DocumentRecord>> records =
        reader.records(requests.stream().map(Request::id).toList());
    List<Pick> picks = new ArrayList<>();
    List<Revision> leftOver = new ArrayList<>();
    long bytes = 0;
    int taken = 0;
    for (; taken < requests.size() && bytes < MAX_BATCH_BYTES; taken++) {
      for (Pick pick : pick(requests.get(taken), records.get(taken))) {
        if (bytes < MAX_BATCH_BYTES) {
          picks.add(pick);
          bytes += pick.leaf.map(wanted -> wanted.leaf().storedBytes()).orElse(0);
        } else {
          pick.revision.ifPresent(leftOver::add);
        }
      }
    }
    Request last = requests.get(taken - 1);
    return new Batch(
        results(reads, reader, picks),
        taken,
        leftOver.isEmpty()
            ? Optional.empty()
            : Optional.of(new Request(last.number, last.id, leftOver, last.known)));
  }

  /** The leaves in the order of their revisions, then what is missing. */
  private List<Pick> pick(Request request, Optional<DocumentRecord> record) {
    if (request.revisions.isEmpty() && record.isEmpty()) {
      return List.of(new Pick(request, Optional.empty(), Optional.empty()));
    }
    Set<Revision> wanted = new HashSet<>(request.revisions);
    Set<Revision> missing = new TreeSet<>(wanted);
    List<Pick> picks = new ArrayList<>();
    if (record.isPresent()) {
      Function<Revision, List<Revision>> names = latest ? record.get().tree()::history : List::of;
      for (Leaf leaf :
          record.get().leaves().stream().sorted(Comparator.comparing(Leaf::revision)).toList()) {
        List<Revision> asked =
            names.apply(leaf.revision()).stream().filter(wanted::contains).toList();
        if (wanted.isEmpty() || !asked.isEmpty()) {
          asked.forEach(missing::remove);
          picks.add(
              new Pick(
                  request,
                  Optional.of(leaf.revision()),
                  Optional.of(new DocumentReader.Wanted(record.get(), leaf))));
        }
      }
    }
    missing.forEach(
        revision -> picks.add(new Pick(request, Optional.of(revision), Optional.empty())));
    return picks;
  }

  private List<Result> results(Reads reads, DocumentReader reader, List<Pick> picks) {
    List<Pick> found = picks.stream().filter(pick -> pick.leaf.isPresent()).toList();
    Iterator<Document> documents =
        reader.documents(found.stream().map(pick -> pick.leaf.orElseThrow()).toList()).iterator();
    List<DocumentText> texts = new ArrayList<>();
    found.forEach(
        pick ->
            texts.add(
                new DocumentText(
                    pick.leaf.orElseThrow().record(),
                    documents.next(),
                    extras,
                    pick.request.known)));
    BlobReader blobs =
        BlobReader.after(
            reads,
            storage.transactor(),
            database.keys(),
            texts.stream().flatMap(text -> text.blobs().stream()).toList());
    Iterator<DocumentText> text = texts.iterator();
    List<Result> results = new ArrayList<>();
    picks.forEach(
        pick ->
            results.add(
                pick.leaf.isPresent()
                    ? new Found(pick.request, text.next(), blobs)
                    : new Missing(pick.request, pick.revision)));
    return results;
  }
}
