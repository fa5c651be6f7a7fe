package io.viewstream.index.rows;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.index.kind.DocumentUpdate;
import java.util.List;

/** Turns documents into the rows of an ordered index. It runs outside transactions. */
@FunctionalInterface
public interface RowFunction {
  /**
   * Computes the rows of some documents. It may stop early, but must cover at least one document.
   *
   * @param updates at least one update, none of which is a deletion
   * @return for each document that it has covered, in order from the first, one result for each of
   *     the lane's {@link io.viewstream.index.kind.IndexLane#slots slots}
   */
  List<List<MapResult>> apply(List<DocumentUpdate> updates, FunctionSemantics semantics);
}
