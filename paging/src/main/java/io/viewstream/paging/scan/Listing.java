package io.viewstream.paging.scan;

import io.viewstream.paging.request.Shape;
import io.viewstream.paging.request.Walk;

/** The rows behind one endpoint, for one request. */
public interface Listing {
  Shape shape();

  /** What a bookmark is bound to. */
  String identity();

  /** Changes whenever positions stop meaning the same. */
  String signature();

  /**
   * Reads up to {@code maxRows} rows, which may be 0, and stops after the row that reaches {@code
   * maxBytes}.
   */
  Batch read(Walk walk, int maxRows, int maxBytes);
}
