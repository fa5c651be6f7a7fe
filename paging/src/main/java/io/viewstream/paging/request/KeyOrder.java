package io.viewstream.paging.request;

import io.viewstream.documents.collation.Collation;

/** What kind of rows a query is parsed for. */
public sealed interface KeyOrder {
  /** Rows in the byte order of their ids, which all begin with {@code prefix}. */
  record ById(String prefix) implements KeyOrder {}

  /** The rows of a view. */
  record ByKey(Collation collation, boolean hasReduce) implements KeyOrder {}
}
