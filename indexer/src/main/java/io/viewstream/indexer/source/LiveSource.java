package io.viewstream.indexer.source;

import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * Makes batches from events. Each event names the sequence of the change before it in its database
 * and lane, so the events form a chain, and a missing one shows as a gap.
 */
public final class LiveSource {
  private LiveSource() {}

  /**
   * Returns a batch of the events that continue from the checkpoint. It skips repeated events and
   * stops at a gap. The result is empty if that leaves nothing to apply. The document of an event
   * that has no body is read from the store.
   *
   * @param events in the order of the topic
   */
  public static Optional<UpdateBatch> next(
      Transactor transactor, IndexLane index, Checkpoint checkpoint, List<Event.Change> events) {
    List<Event.Change> chain = new ArrayList<>(events.size());
    Sequence through = checkpoint.completeThrough();
    for (Event.Change event : events) {
      if (event.sequence().isAfter(through)) {
        if (event.previous().isAfter(through)) {
          break;
        }
        chain.add(event);
        through = event.sequence();
      }
    }
    return chain.isEmpty()
        ? Optional.empty()
        : Optional.of(transactor.read(reads -> build(reads, index, checkpoint, chain)));
  }

  private static UpdateBatch build(
      Reads reads, IndexLane index, Checkpoint checkpoint, List<Event.Change> chain) {
    List<String> bodiless =
        chain.stream()
            .filter(event -> !UpdateBatchBuilder.isSelfContained(event))
            .map(Event.Change::documentId)
            .toList();
    Iterator<Optional<DocumentRecord>> records =
        new DocumentReader(reads, index.database()).includingPurged().records(bodiless).iterator();
    UpdateBatchBuilder batch = new UpdateBatchBuilder(index);
    Checkpoint end = checkpoint;
    for (int i = 0; i < chain.size() && !batch.isFull(); i++) {
      Event.Change event = chain.get(i);
      Checkpoint after = checkpoint.liveThrough(event.sequence(), checkpoint.changes() + i + 1);
      if (UpdateBatchBuilder.isSelfContained(event)) {
        batch.add(event, after);
      } else {
        records
            .next()
            .ifPresentOrElse(
                record -> batch.add(record, after),
                () -> batch.addAbsent(event.documentId(), after));
      }
      end = after;
    }
    return batch.build(reads, end, false);
  }
}
