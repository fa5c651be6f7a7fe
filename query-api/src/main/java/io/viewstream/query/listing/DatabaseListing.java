package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Storage;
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
import java.util.function.BiFunction;

/** {@code _all_dbs} and {@code _dbs_info}. */
public final class DatabaseListing implements Listing {
  private final Storage storage;
  private final BiFunction<Reads, List<Database>, List<? extends JsonNode>> renderer;

  /** {@code renderer} gives one row for each database. */
  public DatabaseListing(
      Storage storage, BiFunction<Reads, List<Database>, List<? extends JsonNode>> renderer) {
    this.storage = storage;
    this.renderer = renderer;
  }

  @Override
  public Shape shape() {
    return new Shape.ById("");
  }

  @Override
  public String identity() {
    return storage.storeId();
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
              LegScanner scanner =
                  new LegScanner(reads, storage.keys().databases(), walk, maxRows, maxBytes);
              List<Database> databases =
                  scanner.found().stream()
                      .map(
                          found ->
                              Database.decode(
                                  storage,
                                  Tuple.fromBytes(found.position()).getString(0),
                                  found.value()))
                      .toList();
              Iterator<? extends JsonNode> rendered = renderer.apply(reads, databases).iterator();
              List<Row> rows = new ArrayList<>();
              scanner
                  .found()
                  .forEach(
                      found ->
                          rows.add(
                              new Row(
                                  found.span(), found.position(), Json.bytes(rendered.next()))));
              return new Batch(
                  new Header(OptionalLong.empty(), Optional.empty(), Optional.empty()),
                  rows,
                  scanner.resume());
            });
  }
}
