package io.viewstream.index.rows;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the maintainers of ordered indexes, which share their counters and their log of failures.
 */
public final class OrderedIndexFactory {
  private static final Logger LOG = LoggerFactory.getLogger(OrderedIndexFactory.class);

  /**
   * One sorted list of rows. An index has one or more, which are filled in one pass over the
   * documents.
   */
  public record OrderedView(String name, Collation collation) {}

  /**
   * What a kind says about one of its indexes.
   *
   * @param includesDesign whether design documents are indexed too
   */
  public record Description(
      List<OrderedView> views,
      boolean includesDesign,
      RowFunction function,
      RowListener.Factory listeners) {}

  private final Counter mapped;
  private final Counter errors;
  private final ErrorLog errorLog = new ErrorLog(System::nanoTime, LOG::warn);

  public OrderedIndexFactory(MeterRegistry meters) {
    this.mapped = meters.counter("viewstream.documents.mapped");
    this.errors = meters.counter("viewstream.map.errors");
  }

  public IndexMaintainer<List<ViewOutput>> open(IndexLane lane, Description description) {
    return new Maintainer(lane, description);
  }

  private final class Maintainer implements IndexMaintainer<List<ViewOutput>> {
    private final IndexLane lane;
    private final Description description;
    private final List<Subspace> rows;
    private final RowEncoder encoder;

    Maintainer(IndexLane lane, Description description) {
      this.lane = lane;
      this.description = description;
      this.rows =
          IntStream.range(0, description.views().size()).mapToObj(lane.keys()::rows).toList();
      this.encoder =
          new RowEncoder(description.views().stream().map(OrderedView::collation).toList(), rows);
    }

    @Override
    public List<List<ViewOutput>> prepare(
        List<DocumentUpdate> updates, FunctionSemantics semantics) {
      List<DocumentUpdate> wanted = updates.stream().filter(this::mayHaveRows).toList();
      List<List<MapResult>> results =
          wanted.isEmpty() ? List.of() : description.function().apply(wanted, semantics);
      mapped.increment(results.size());
      Iterator<List<MapResult>> next = results.iterator();
      List<List<ViewOutput>> outputs = new ArrayList<>(updates.size());
      for (DocumentUpdate update : updates) {
        if (!mayHaveRows(update)) {
          outputs.add(List.of());
        } else if (next.hasNext()) {
          outputs.add(encode(update.id(), next.next()));
        } else {
          break;
        }
      }
      return outputs;
    }

    private boolean mayHaveRows(DocumentUpdate update) {
      return update.document() != null
          && (description.includesDesign() || !DocumentIds.isDesign(update.id()));
    }

    private List<ViewOutput> encode(String documentId, List<MapResult> results) {
      List<ViewOutput> outputs = encoder.encode(documentId, results);
      for (ViewOutput output : outputs) {
        if (output.error().isPresent()) {
          errors.increment();
          errorLog.report(
              lane.metadata().label(),
              description.views().get(output.view()).name(),
              documentId,
              output.error().get());
        }
      }
      return outputs;
    }

    @Override
    public long transactionBytes(String documentId, List<ViewOutput> prepared) {
      long bytes = 0;
      for (ViewOutput output : prepared) {
        bytes += output.transactionBytes(documentId);
      }
      return bytes;
    }

    @Override
    public Writer<List<ViewOutput>> begin(Transaction transaction, StoredCheckpoint before) {
      return new RowMutations(
          transaction, lane.keys(), rows, description.listeners().begin(transaction, before));
    }
  }
}
