package io.viewstream.query.views;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonText;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.rows.MapError;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Span;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Header;
import io.viewstream.paging.scan.LegScanner;
import io.viewstream.paging.scan.Listing;
import io.viewstream.query.listing.RowDrafts;
import io.viewstream.views.definition.View;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/** {@code _errors}: the documents that have no rows in a view because of a failure, by id. */
public final class ErrorListing implements Listing {
  private final OpenView index;

  public ErrorListing(OpenView index) {
    this.index = index;
  }

  @Override
  public Shape shape() {
    return new Shape.ById("");
  }

  @Override
  public String identity() {
    return "errors/" + index.identity();
  }

  @Override
  public String signature() {
    return index.definition().signature();
  }

  @Override
  public Batch read(Walk walk, int maxRows, int maxBytes) {
    if (walk.query().has(Query.Option.ONE_STATE)
        || walk.query().spans().stream().anyMatch(Span::isKeyed)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`keys` and `transaction` are invalid for _errors.");
    }
    List<View> views = index.definition().views();
    return index.read(
        !walk.query().has(Query.Option.STALE),
        (reads, generation) -> {
          List<byte[]> counters =
              IntStream.range(0, views.size())
                  .mapToObj(view -> generation.statistic(view, GenerationKeys.Statistic.ERRORS))
                  .toList();
          long total = reads.getAll(counters).stream().mapToLong(Counters::decode).sum();
          LegScanner scanner = new LegScanner(reads, generation.errors(), walk, maxRows, maxBytes);
          RowDrafts drafts = new RowDrafts(walk);
          for (LegScanner.Found found : scanner.found()) {
            Tuple position = Tuple.fromBytes(found.position());
            MapError error = MapError.decode(found.value());
            JsonText json =
                new JsonText(256)
                    .literal("{\"id\":")
                    .string(position.getString(0))
                    .literal(",\"view\":")
                    .string(views.get((int) position.getLong(1)).name());
            json.literal(",\"error\":")
                .string(error.error())
                .literal(",\"reason\":")
                .string(error.reason());
            drafts.add(
                found.span(),
                found.position(),
                json,
                Optional.of(RowDrafts.Link.to(position.getString(0))));
          }
          Header header = new Header(OptionalLong.of(total), Optional.empty(), Optional.empty());
          return drafts.finish(
              new DocumentReader(reads, generation.database()), header, scanner.resume(), maxBytes);
        });
  }
}
