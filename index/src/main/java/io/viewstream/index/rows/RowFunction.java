package io.viewstream.index.rows;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.index.kind.DocumentUpdate;
import java.util.List;

/** Turns documents into the rows of an ordered index. It runs outside transactions. */
@FunctionalInterface
public interface RowFunction {
  /**
   * It may stop early, but covers at least one document.
   *
   * @param updates at least one, and each has a document
   * @return for each of the first documents, one result for each of the index's views
   */
  List<List<MapResult>> apply(List<DocumentUpdate> updates, FunctionSemantics semantics);
}
