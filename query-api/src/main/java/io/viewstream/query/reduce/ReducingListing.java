package io.viewstream.query.reduce;

import io.viewstream.javascript.Sandbox;
import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Listing;
import io.viewstream.query.views.OpenView;
import io.viewstream.query.views.ViewListing;
import io.viewstream.views.reduce.Reducer;

/** A view's groups for a query that reduces, and its map rows for any other. */
public final class ReducingListing implements Listing {
  private final OpenView view;
  private final Listing mapRows;
  private final Sandbox sandbox;

  public ReducingListing(OpenView view, Sandbox sandbox) {
    this.view = view;
    this.mapRows = new ViewListing(view);
    this.sandbox = sandbox;
  }

  @Override
  public Shape shape() {
    return mapRows.shape();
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
  public Batch read(Walk walk, int maxRows, int maxBytes) {
    if (walk.query().groupLevel().isEmpty()) {
      return mapRows.read(walk, maxRows, maxBytes);
    }
    Reducer reducer = new Reducer(sandbox, view.definition(), view.place(), view.reduceProgram());
    return new GroupReader(view, reducer, walk, maxRows, maxBytes).read();
  }
}
