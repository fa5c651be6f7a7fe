package io.viewstream.paging.request;

import io.viewstream.documents.collation.Collation;

/** What kind of rows a query is parsed for. */
public sealed interface Shape {
  /** Rows in the byte order of their ids, which all begin with {@code prefix}. */
  record ById(String prefix) implements Shape {}

  /** The rows of a view. */
  record ByKey(Collation collation, boolean hasReduce) implements Shape {}
}
