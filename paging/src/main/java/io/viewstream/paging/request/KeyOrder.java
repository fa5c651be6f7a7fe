package io.viewstream.paging.request;

import io.viewstream.documents.collation.Collation;

/** Says how a listing's rows are sorted, which decides how a query's keys become positions. */
public sealed interface KeyOrder {
  /** The rows are in the byte order of their ids, which all begin with {@code prefix}. */
  record ById(String prefix) implements KeyOrder {}

  /**
   * The rows are a view's. They are sorted by their keys under the collation, and then by document
   * id.
   */
  record ByKey(Collation collation, boolean hasReduce) implements KeyOrder {}
}
