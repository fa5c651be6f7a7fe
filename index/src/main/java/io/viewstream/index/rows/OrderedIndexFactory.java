package io.viewstream.index.rows;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.IndexedView;
import java.util.List;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Creates the maintainers of ordered indexes. All maintainers from one factory share its counters
 * and its log of failed documents.
 */
public final class OrderedIndexFactory {
  private static final Logger LOG = LoggerFactory.getLogger(OrderedIndexFactory.class);

  /** What the maintainer must know of one view. */
  public record OrderedView(Collation collation, boolean hasReduce) {}

  /**
   * Describes one index of a kind.
   *
   * @param views describes each of the index's views
   * @param includesDesign whether design documents are indexed too
   * @param function turns documents into rows
   * @param listeners creates the listener that each transaction tells of its changed rows
   */
  public record Description(
      Function<IndexedView, OrderedView> views,
      boolean includesDesign,
      RowFunction function,
      RowListener.Factory listeners) {}

  private final Counter mapped;
  private final Counter errors;
  private final ErrorLog errorLog = new ErrorLog(Environment.SYSTEM::nanoTime, LOG::warn);

  public OrderedIndexFactory(MeterRegistry meters) {
    this.mapped = meters.counter("viewstream.documents.mapped");
    this.errors = meters.counter("viewstream.map.errors");
  }

  public IndexMaintainer<List<ViewOutput>> open(IndexLane lane, Description description) {
    return open(lane, lane.slots(), description);
  }

  /** Opens a maintainer for the given slots alone, each of which is named by one of its views. */
  public IndexMaintainer<List<ViewOutput>> open(
      IndexLane lane, List<IndexedView> slots, Description description) {
    return new OrderedIndexMaintainer(lane, slots, description, mapped, errors, errorLog);
  }
}
