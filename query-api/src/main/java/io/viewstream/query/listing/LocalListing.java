package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonText;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.LocalDocument;
import io.viewstream.documents.keys.Storage;
import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Row;
import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Header;
import io.viewstream.paging.scan.LegScanner;
import io.viewstream.paging.scan.Listing;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/** {@code _local_docs}. They are not counted and have no sequence, so the header is empty. */
public final class LocalListing implements Listing {
  /** A row to be. {@code key} is what a request for an absent document asked for. */
  private record Entry(int span, byte[] position, byte[] key, Optional<LocalDocument> document) {}

  private final Storage storage;
  private final Database database;

  public LocalListing(Storage storage, DatabaseReference reference) {
    this.storage = storage;
    this.database = reference.resolve(storage);
  }

  @Override
  public Shape shape() {
    return new Shape.ById(DocumentIds.LOCAL_PREFIX);
  }

  @Override
  public String identity() {
    return storage.storeId() + "/" + database.keys().id() + "/local";
  }

  @Override
  public String signature() {
    return "";
  }

  @Override
  public Batch read(Walk walk, int maxRows, int maxBytes) {
    if (walk.query().has(Query.Option.ONE_STATE)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`transaction` is invalid for _local_docs, whose changes have no sequence.");
    }
    return storage
        .transactor()
        .read(
            reads -> {
              database.requireAlive(reads);
              return walk.legCount() > 0 && walk.query().spans().get(0).isKeyed()
                  ? lookUp(reads, walk, maxRows, maxBytes)
                  : scan(reads, walk, maxRows, maxBytes);
            });
  }

  private Batch scan(Reads reads, Walk walk, int maxRows, int maxBytes) {
    LegScanner scanner = new LegScanner(reads, database.keys().locals(), walk, maxRows, maxBytes);
    List<Entry> entries = new ArrayList<>();
    for (LegScanner.Found found : scanner.found()) {
      LocalDocument document =
          LocalDocument.decode(Tuple.fromBytes(found.position()).getString(0), found.value());
      entries.add(new Entry(found.span(), found.position(), new byte[0], Optional.of(document)));
    }
    return rows(reads, walk, entries, scanner.resume(), maxBytes);
  }

  private Batch lookUp(Reads reads, Walk walk, int maxRows, int maxBytes) {
    List<Walk.Leg> legs =
        IntStream.range(0, walk.legCount())
            .mapToObj(walk::leg)
            .filter(leg -> !leg.range().isEmpty())
            .limit(maxRows)
            .toList();
    Iterator<Optional<LocalDocument>> found =
        LocalDocument.findAll(
                reads,
                database.keys(),
                legs.stream().map(leg -> Json.parse(leg.key()).asText()).toList())
            .iterator();
    List<Entry> entries = new ArrayList<>();
    legs.forEach(leg -> entries.add(new Entry(leg.span(), new byte[0], leg.key(), found.next())));
    Optional<Cut> resume =
        legs.isEmpty() || legs.size() < maxRows
            ? Optional.empty()
            : Optional.of(walk.past(legs.get(legs.size() - 1)));
    return rows(reads, walk, entries, resume, maxBytes);
  }

  /** Ends early, and says where to go on, if the documents reach {@code maxBytes}. */
  private Batch rows(
      Reads reads, Walk walk, List<Entry> entries, Optional<Cut> resume, int maxBytes) {
    boolean withDocuments = walk.query().has(Query.Option.INCLUDE_DOCS);
    List<LocalDocument> wanted = new ArrayList<>();
    int count = 0;
    for (long bytes = 0; count < entries.size() && bytes < maxBytes; count++) {
      Optional<LocalDocument> document =
          entries.get(count).document.filter(unused -> withDocuments);
      document.ifPresent(wanted::add);
      bytes += document.map(LocalDocument::bodyBytes).orElse(0);
    }
    Iterator<Document> bodies = LocalDocument.withBodies(reads, database.keys(), wanted).iterator();
    List<Row> rows = new ArrayList<>();
    for (Entry entry : entries.subList(0, count)) {
      JsonText json =
          entry
              .document
              .map(local -> DocumentListing.row(local.id(), local.revision(), false))
              .orElseGet(
                  () ->
                      new JsonText(64)
                          .literal("{\"key\":")
                          .raw(entry.key)
                          .literal(",\"error\":\"not_found\""));
      if (withDocuments && entry.document.isPresent()) {
        json.literal(",\"doc\":").raw(bodies.next().toJson());
      }
      rows.add(new Row(entry.span, entry.position, json.literal("}").toArray()));
    }
    return new Batch(
        new Header(OptionalLong.empty(), Optional.empty(), Optional.empty()),
        rows,
        count < entries.size() ? Optional.of(walk.past(rows.get(count - 1))) : resume);
  }
}
