package io.viewstream.query.views;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.rows.MapError;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.request.ScanRange;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.query.listing.IncludeDocsJoin;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/**
 * Lists a design document's {@code _errors}: the documents that have no rows in a view because
 * indexing them failed. They are sorted by id, with a row for each view that failed.
 */
final class ErrorListing implements Listing {
  private final IndexReader index;
  private final ViewDefinition definition;
  private final String identity;

  ErrorListing(IndexReader index, ViewDefinition definition, String identity) {
    this.index = index;
    this.definition = definition;
    this.identity = identity;
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ById("");
  }

  @Override
  public String identity() {
    return identity;
  }

  @Override
  public String signature() {
    return definition.signature();
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().has(Query.Option.ONE_STATE)
        || scan.query().ranges().stream().anyMatch(ScanRange::isKeyed)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`keys` and `transaction` are invalid for _errors.");
    }
    List<View> views = definition.views();
    return index.read(
        scan.query(),
        (reads, generation) -> {
          ViewCounts counts = ViewCounts.read(reads, generation, views.size());
          long total =
              IntStream.range(0, views.size())
                  .mapToLong(view -> counts.get(view, GenerationKeys.Statistic.ERRORS))
                  .sum();
          MultiRangeScanner scanner =
              new MultiRangeScanner(reads, generation.errors(), scan, maxRows, maxBytes);
          IncludeDocsJoin join = new IncludeDocsJoin(scan);
          for (MultiRangeScanner.Found found : scanner.found()) {
            Tuple position = Tuple.fromBytes(found.position());
            MapError error = MapError.decode(found.value());
            JsonBuilder json =
                new JsonBuilder(256)
                    .literal("{\"id\":")
                    .string(position.getString(0))
                    .literal(",\"view\":")
                    .string(views.get((int) position.getLong(1)).name());
            json.literal(",\"error\":")
                .string(error.error())
                .literal(",\"reason\":")
                .string(error.reason());
            join.add(
                found.rangeIndex(),
                found.position(),
                json,
                Optional.of(IncludeDocsJoin.Link.to(position.getString(0))));
          }
          ResultHeader header =
              new ResultHeader(OptionalLong.of(total), Optional.empty(), Optional.empty());
          return join.finish(
              new DocumentReader(reads, generation.database()), header, scanner.resume(), maxBytes);
        });
  }
}
