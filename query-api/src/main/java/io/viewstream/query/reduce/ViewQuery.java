package io.viewstream.query.reduce;

import io.viewstream.javascript.Sandbox;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.views.ResolvedView;
import io.viewstream.query.views.ViewListing;
import io.viewstream.views.reduce.Reducer;

/** A view's groups for a query that reduces, and its map rows for any other. */
public final class ViewQuery implements Listing {
  private final ResolvedView view;
  private final Listing mapRows;
  private final Sandbox sandbox;

  public ViewQuery(ResolvedView view, Sandbox sandbox) {
    this.view = view;
    this.mapRows = new ViewListing(view);
    this.sandbox = sandbox;
  }

  @Override
  public KeyOrder keyOrder() {
    return mapRows.keyOrder();
  }

  @Override
  public String identity() {
    return mapRows.identity();
  }

  @Override
  public String signature() {
    return mapRows.signature();
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().groupLevel().isEmpty()) {
      return mapRows.read(scan, maxRows, maxBytes);
    }
    Reducer reducer = new Reducer(sandbox, view.definition(), view.ordinal(), view.reduceProgram());
    return new GroupReader(view, reducer, scan, maxRows, maxBytes).read();
  }
}
