package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonText;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.Storage;
import io.viewstream.documents.revision.Revision;
import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Header;
import io.viewstream.paging.scan.LegScanner;
import io.viewstream.paging.scan.Listing;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/** {@code _all_docs} and {@code _design_docs}. */
public final class DocumentListing implements Listing {
  private final Storage storage;
  private final Database database;
  private final String prefix;
  private final Statistic total;

  private DocumentListing(
      Storage storage, DatabaseReference reference, String prefix, Statistic total) {
    this.storage = storage;
    this.database = reference.resolve(storage);
    this.prefix = prefix;
    this.total = total;
  }

  public static Listing all(Storage storage, DatabaseReference reference) {
    return new DocumentListing(storage, reference, "", Statistic.LIVE_DOCUMENTS);
  }

  public static Listing designs(Storage storage, DatabaseReference reference) {
    return new DocumentListing(
        storage, reference, DocumentIds.DESIGN_PREFIX, Statistic.DESIGN_DOCUMENTS);
  }

  @Override
  public Shape shape() {
    return new Shape.ById(prefix);
  }

  @Override
  public String identity() {
    return storage.storeId() + "/" + database.keys().id() + "/documents/" + prefix;
  }

  @Override
  public String signature() {
    return "";
  }

  @Override
  public Batch read(Walk walk, int maxRows, int maxBytes) {
    return storage
        .transactor()
        .read(
            reads -> {
              Header header = header(reads, walk.query());
              DocumentReader reader = new DocumentReader(reads, database.keys());
              RowDrafts drafts = new RowDrafts(walk);
              boolean keyed = walk.legCount() > 0 && walk.query().spans().get(0).isKeyed();
              Optional<Cut> resume =
                  keyed
                      ? lookUp(reader, walk, maxRows, drafts)
                      : scan(reads, walk, maxRows, maxBytes, drafts);
              return drafts.finish(reader, header, resume, maxBytes);
            });
  }

  private Header header(Reads reads, Query query) {
    database.requireAlive(reads);
    Optional<Sequence> sequence =
        query.has(Query.Option.UPDATE_SEQ) || query.has(Query.Option.ONE_STATE)
            ? Optional.of(database.updateSequence(reads))
            : Optional.empty();
    return new Header(
        OptionalLong.of(database.statistic(reads, total)),
        sequence.filter(unused -> query.has(Query.Option.UPDATE_SEQ)),
        sequence.map(Sequence::toString));
  }

  private Optional<Cut> scan(Reads reads, Walk walk, int maxRows, int maxBytes, RowDrafts drafts) {
    LegScanner scanner = new LegScanner(reads, database.keys().byId(), walk, maxRows, maxBytes);
    for (LegScanner.Found found : scanner.found()) {
      String id = Tuple.fromBytes(found.position()).getString(0);
      drafts.add(
          found.span(),
          found.position(),
          row(id, Revision.read(RecordType.WINNER.reader(found.value())), false),
          Optional.of(RowDrafts.Link.to(id)));
    }
    return scanner.resume();
  }

  /** Each key gives exactly one row, whether or not there is such a document. */
  private static Optional<Cut> lookUp(
      DocumentReader reader, Walk walk, int maxRows, RowDrafts drafts) {
    List<Walk.Leg> legs =
        IntStream.range(0, walk.legCount())
            .mapToObj(walk::leg)
            .filter(leg -> !leg.range().isEmpty())
            .limit(maxRows)
            .toList();
    List<JsonNode> keys = legs.stream().map(leg -> Json.parse(leg.key())).toList();
    List<Optional<DocumentRecord>> records =
        reader.records(keys.stream().map(key -> key.isTextual() ? key.asText() : "").toList());
    for (int i = 0; i < legs.size(); i++) {
      Optional<DocumentRecord> record = records.get(i);
      JsonText json =
          record.isPresent()
              ? row(
                  record.get().id(),
                  record.get().winner().revision(),
                  record.get().winner().deleted())
              : new JsonText(64)
                  .literal("{\"key\":")
                  .tree(keys.get(i))
                  .literal(",\"error\":\"not_found\"");
      drafts.add(
          legs.get(i).span(),
          new byte[0],
          json,
          record.map(found -> RowDrafts.Link.to(found.id())));
    }
    return legs.isEmpty() || legs.size() < maxRows
        ? Optional.empty()
        : Optional.of(walk.past(legs.get(legs.size() - 1)));
  }

  /** A row without its closing brace. */
  static JsonText row(String id, Revision revision, boolean deleted) {
    JsonText json =
        new JsonText(80 + 2 * id.length())
            .literal("{\"id\":")
            .string(id)
            .literal(",\"key\":")
            .string(id);
    return json.literal(",\"value\":{\"rev\":")
        .string(revision.toString())
        .literal(deleted ? ",\"deleted\":true}" : "}");
  }
}
