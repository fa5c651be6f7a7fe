package io.viewstream.query.views;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Header;
import io.viewstream.paging.scan.LegScanner;
import io.viewstream.paging.scan.Listing;
import io.viewstream.query.freshness.IndexProgress;
import io.viewstream.query.listing.RowDrafts;
import io.viewstream.store.Reads;
import java.util.Optional;
import java.util.OptionalLong;

/** The map rows of a view. */
public final class ViewListing implements Listing {
  private final OpenView view;

  public ViewListing(OpenView view) {
    this.view = view;
  }

  @Override
  public Shape shape() {
    return new Shape.ByKey(view.view().collation(), view.view().reduce().isPresent());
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
  public Batch read(Walk walk, int maxRows, int maxBytes) {
    return view.read(
        !walk.query().has(Query.Option.STALE),
        (reads, generation) -> {
          long total =
              Counters.decode(
                  reads.get(generation.statistic(view.place(), GenerationKeys.Statistic.ROWS)));
          LegScanner scanner =
              new LegScanner(reads, generation.rows(view.place()), walk, maxRows, maxBytes);
          RowDrafts drafts = new RowDrafts(walk);
          for (LegScanner.Found found : scanner.found()) {
            ViewRow row = new ViewRow(found.position(), found.value());
            drafts.add(
                found.span(),
                found.position(),
                row.open(),
                drafts.wantsDocuments()
                    ? Optional.of(link(row.documentId(), row.value()))
                    : Optional.empty());
          }
          Header header = header(reads, generation, walk.query(), OptionalLong.of(total));
          return drafts.finish(
              new DocumentReader(reads, generation.database()), header, scanner.resume(), maxBytes);
        });
  }

  /** A value with an {@code _id} shows that document instead of the row's own. */
  private static RowDrafts.Link link(String documentId, byte[] value) {
    if (value[0] != '{') {
      return RowDrafts.Link.to(documentId);
    }
    JsonNode object;
    try {
      object = Json.parse(value);
    } catch (ApiException pastAParsersLimit) {
      return RowDrafts.Link.to(documentId);
    }
    if (object.has("_id") && !object.get("_id").isTextual()) {
      return RowDrafts.Link.NOWHERE;
    }
    return new RowDrafts.Link(
        object.path("_id").asText(documentId),
        Optional.ofNullable(object.path("_rev").textValue()));
  }

  /** What an answer from this generation says beside its rows. */
  public static Header header(
      Reads reads, GenerationKeys generation, Query query, OptionalLong totalRows) {
    if (!query.has(Query.Option.UPDATE_SEQ) && !query.has(Query.Option.ONE_STATE)) {
      return new Header(totalRows, Optional.empty(), Optional.empty());
    }
    IndexProgress progress = IndexProgress.read(reads, generation);
    return new Header(
        totalRows,
        Optional.of(progress.completeThrough())
            .filter(unused -> query.has(Query.Option.UPDATE_SEQ)),
        Optional.of(generation.number() + " " + progress.checkpoints() + " " + progress.heads()));
  }
}
