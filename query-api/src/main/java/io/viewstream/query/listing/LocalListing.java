package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.LocalDocument;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * Lists local documents by id, for {@code _local_docs}. They are not counted and have no sequence,
 * so the answer has no {@code total_rows} or {@code update_seq}.
 */
public final class LocalListing implements Listing {
  /**
   * A row before it is rendered. {@code key} is the JSON of a requested id, which the row repeats
   * if there is no such document.
   */
  private record Entry(
      int rangeIndex, byte[] position, byte[] key, Optional<LocalDocument> document) {}

  private final Namespace namespace;
  private final Database database;

  public LocalListing(Namespace namespace, DatabaseReference reference) {
    this.namespace = namespace;
    this.database = reference.resolve(namespace);
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ById(DocumentIds.LOCAL_PREFIX);
  }

  @Override
  public String identity() {
    return namespace.storeId() + "/" + database.keys().id() + "/local";
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().has(Query.Option.ONE_STATE)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`transaction` is invalid for _local_docs, whose changes have no sequence.");
    }
    return namespace
        .transactor()
        .read(
            reads -> {
              database.requireAlive(reads);
              return scan.isKeyed()
                  ? lookUp(reads, scan, maxRows, maxBytes)
                  : scan(reads, scan, maxRows, maxBytes);
            });
  }

  private RowBatch scan(Reads reads, Scan scan, int maxRows, int maxBytes) {
    MultiRangeScanner scanner =
        new MultiRangeScanner(reads, database.keys().locals(), scan, maxRows, maxBytes);
    List<Entry> entries = new ArrayList<>();
    for (MultiRangeScanner.Found found : scanner.found()) {
      LocalDocument document =
          LocalDocument.decode(Tuple.fromBytes(found.position()).getString(0), found.value());
      entries.add(
          new Entry(found.rangeIndex(), found.position(), new byte[0], Optional.of(document)));
    }
    return rows(reads, scan, entries, scanner.resume(), maxBytes);
  }

  private RowBatch lookUp(Reads reads, Scan scan, int maxRows, int maxBytes) {
    List<Scan.RemainingRange> remainingRanges = scan.nextKeys(maxRows);
    Iterator<Optional<LocalDocument>> found =
        LocalDocument.findAll(
                reads,
                database.keys(),
                remainingRanges.stream()
                    .map(remaining -> Json.parse(remaining.key()).asText())
                    .toList())
            .iterator();
    List<Entry> entries = new ArrayList<>();
    remainingRanges.forEach(
        remaining ->
            entries.add(
                new Entry(remaining.rangeIndex(), new byte[0], remaining.key(), found.next())));
    return rows(reads, scan, entries, scan.pastKeys(remainingRanges, maxRows), maxBytes);
  }

  /**
   * Renders the batch. It ends early, with a continuation after its last row, once the documents
   * reach {@code maxBytes}.
   */
  private RowBatch rows(
      Reads reads, Scan scan, List<Entry> entries, Optional<Continuation> resume, int maxBytes) {
    boolean withDocuments = scan.query().has(Query.Option.INCLUDE_DOCS);
    List<LocalDocument> wanted = new ArrayList<>();
    int count = 0;
    for (long bytes = 0; count < entries.size() && bytes < maxBytes; count++) {
      Optional<LocalDocument> document =
          entries.get(count).document.filter(unused -> withDocuments);
      document.ifPresent(wanted::add);
      bytes += document.map(LocalDocument::bodyBytes).orElse(0);
    }
    Iterator<Document> bodies = LocalDocument.withBodies(reads, database.keys(), wanted).iterator();
    List<ResultRow> rows = new ArrayList<>();
    for (Entry entry : entries.subList(0, count)) {
      JsonBuilder json =
          entry
              .document
              .map(local -> DocumentListing.row(local.id(), local.revision(), false))
              .orElseGet(
                  () ->
                      new JsonBuilder(64)
                          .literal("{\"key\":")
                          .raw(entry.key)
                          .literal(",\"error\":\"not_found\""));
      if (withDocuments && entry.document.isPresent()) {
        json.literal(",\"doc\":").raw(bodies.next().toJson());
      }
      rows.add(new ResultRow(entry.rangeIndex, entry.position, json.literal("}").toArray()));
    }
    return new RowBatch(
        ResultHeader.EMPTY,
        rows,
        count < entries.size() ? Optional.of(scan.past(rows.get(count - 1))) : resume);
  }
}
