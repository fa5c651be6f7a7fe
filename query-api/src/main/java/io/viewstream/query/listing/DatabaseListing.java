package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.paging.request.KeyOrder;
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
import java.util.function.BiFunction;

/** Lists databases by name, for {@code _all_dbs} and {@code _dbs_info}. */
public final class DatabaseListing implements Listing {
  private final Namespace namespace;
  private final BiFunction<Reads, List<Database>, List<? extends JsonNode>> renderer;

  /** {@code renderer} runs in the batch's transaction, and returns one row for each database. */
  public DatabaseListing(
      Namespace namespace, BiFunction<Reads, List<Database>, List<? extends JsonNode>> renderer) {
    this.namespace = namespace;
    this.renderer = renderer;
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ById("");
  }

  @Override
  public String identity() {
    return namespace.storeId();
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    return namespace
        .transactor()
        .read(
            reads -> {
              MultiRangeScanner scanner =
                  new MultiRangeScanner(
                      reads, namespace.keys().databases(), scan, maxRows, maxBytes);
              List<Database> databases =
                  scanner.found().stream()
                      .map(
                          found ->
                              Database.decode(
                                  namespace,
                                  Tuple.fromBytes(found.position()).getString(0),
                                  found.value()))
                      .toList();
              Iterator<? extends JsonNode> rendered = renderer.apply(reads, databases).iterator();
              List<ResultRow> rows = new ArrayList<>();
              scanner
                  .found()
                  .forEach(
                      found ->
                          rows.add(
                              new ResultRow(
                                  found.rangeIndex(),
                                  found.position(),
                                  Json.bytes(rendered.next()))));
              return new RowBatch(ResultHeader.EMPTY, rows, scanner.resume());
            });
  }
}
