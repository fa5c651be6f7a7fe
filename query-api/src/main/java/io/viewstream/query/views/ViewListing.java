package io.viewstream.query.views;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexProgress;
import io.viewstream.query.listing.IncludeDocsJoin;
import io.viewstream.store.Reads;
import java.util.Optional;
import java.util.OptionalLong;

/** The map rows of a view. */
public final class ViewListing implements Listing {
  private final ResolvedView view;

  public ViewListing(ResolvedView view) {
    this.view = view;
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ByKey(view.view().collation(), view.view().reduce().isPresent());
  }

  @Override
  public String identity() {
    return view.identity();
  }

  @Override
  public String signature() {
    return view.definition().signature();
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    return view.read(
        !scan.query().has(Query.Option.STALE),
        (reads, generation) -> {
          long total =
              Counters.decode(
                  reads.get(generation.statistic(view.ordinal(), GenerationKeys.Statistic.ROWS)));
          MultiRangeScanner scanner =
              new MultiRangeScanner(
                  reads, generation.rows(view.ordinal()), scan, maxRows, maxBytes);
          IncludeDocsJoin join = new IncludeDocsJoin(scan);
          for (MultiRangeScanner.Found found : scanner.found()) {
            ViewRow row = new ViewRow(found.position(), found.value());
            join.add(
                found.rangeIndex(),
                found.position(),
                row.open(),
                join.wantsDocuments()
                    ? Optional.of(link(row.documentId(), row.value()))
                    : Optional.empty());
          }
          ResultHeader header = header(reads, generation, scan.query(), OptionalLong.of(total));
          return join.finish(
              new DocumentReader(reads, generation.database()), header, scanner.resume(), maxBytes);
        });
  }

  /** A value with an {@code _id} shows that document instead of the row's own. */
  private static IncludeDocsJoin.Link link(String documentId, byte[] value) {
    if (value[0] != '{') {
      return IncludeDocsJoin.Link.to(documentId);
    }
    JsonNode object;
    try {
      object = Json.parse(value);
    } catch (ApiException pastAParsersLimit) {
      return IncludeDocsJoin.Link.to(documentId);
    }
    if (object.has("_id") && !object.get("_id").isTextual()) {
      return IncludeDocsJoin.Link.NOWHERE;
    }
    return new IncludeDocsJoin.Link(
        object.path("_id").asText(documentId),
        Optional.ofNullable(object.path("_rev").textValue()));
  }

  /** What an answer from this generation says beside its rows. */
  public static ResultHeader header(
      Reads reads, GenerationKeys generation, Query query, OptionalLong totalRows) {
    if (!query.has(Query.Option.UPDATE_SEQ) && !query.has(Query.Option.ONE_STATE)) {
      return new ResultHeader(totalRows, Optional.empty(), Optional.empty());
    }
    IndexProgress progress = IndexProgress.read(reads, generation);
    return new ResultHeader(
        totalRows,
        Optional.of(progress.completeThrough())
            .filter(unused -> query.has(Query.Option.UPDATE_SEQ)),
        Optional.of(generation.number() + " " + progress.checkpoints() + " " + progress.heads()));
  }
}
