package io.viewstream.paging.scan;

import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Scan;

/** The rows behind one endpoint, for one request. */
public interface Listing {
  KeyOrder keyOrder();

  /** What a bookmark is bound to. */
  String identity();

  /** Changes whenever positions stop meaning the same. */
  default String signature() {
    return "";
  }

  /**
   * Reads up to {@code maxRows} rows, which may be 0, and stops after the row that reaches {@code
   * maxBytes}.
   */
  RowBatch read(Scan scan, int maxRows, int maxBytes);
}
