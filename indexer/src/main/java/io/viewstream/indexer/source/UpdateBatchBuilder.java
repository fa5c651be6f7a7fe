package io.viewstream.indexer.source;

import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.indexer.commit.UpdateBatch;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/**
 * Collects updates until their documents reach 1 MB, and then reads all the missing bodies in one
 * round trip.
 */
final class UpdateBatchBuilder {
  static final int MAX_BYTES = 1_000_000;

  private final IndexLane index;
  private final List<DocumentUpdate> updates = new ArrayList<>();
  private final List<DocumentReader.Wanted> wanted = new ArrayList<>();
  private final List<Integer> positionsOfWanted = new ArrayList<>();
  private long bytes;

  UpdateBatchBuilder(IndexLane index) {
    this.index = index;
  }

  boolean isFull() {
    return bytes >= MAX_BYTES;
  }

  /**
   * Adds a document's winning revision from the store. Its body is read when the batch is built.
   */
  void add(DocumentRecord record, Checkpoint after) {
    if (!record.winner().deleted()) {
      wanted.add(DocumentReader.Wanted.winnerOf(record));
      positionsOfWanted.add(updates.size());
      bytes += record.winner().storedBytes();
    }
    updates.add(DocumentUpdate.ofStored(record.id(), record.sequence(), null, after));
  }

  /** Adds an event for which {@link #isSelfContained} holds. */
  void add(Event.Change event, Checkpoint after) {
    byte[] document = event.document();
    bytes += document == null ? 0 : document.length;
    // A live lane applies each event once and in order. A replay may meet one twice, or late.
    boolean created = event.created() && after.phase() instanceof Checkpoint.Live;
    updates.add(
        new DocumentUpdate(event.documentId(), event.sequence(), document, false, created, after));
  }

  /** Adds an update that removes the rows of a document that the store does not have. */
  void addAbsent(String documentId, Checkpoint after) {
    updates.add(DocumentUpdate.ofStored(documentId, Sequence.ZERO, null, after));
  }

  /** Whether an event can be applied without reading its document from the store. */
  static boolean isSelfContained(Event.Change event) {
    return event.deleted() || event.document() != null;
  }

  UpdateBatch build(Reads reads, Checkpoint end, boolean firstVisit) {
    Iterator<Integer> positions = positionsOfWanted.iterator();
    DocumentReader reader = new DocumentReader(reads, index.database());
    // Only a scan visits documents for the first time. It wants nearly every document in a range
    // of ids, so their bodies are read as one range.
    for (Document document : firstVisit ? reader.neighbours(wanted) : reader.documents(wanted)) {
      int position = positions.next();
      DocumentUpdate update = updates.get(position);
      updates.set(
          position,
          DocumentUpdate.ofStored(
              update.id(), update.sequence(), document.toIndexedJson(), update.checkpoint()));
    }
    return new UpdateBatch(updates, end, firstVisit);
  }

  /** Builds a batch whose updates all came from events, so that no body has to be read. */
  UpdateBatch build(Checkpoint end) {
    return new UpdateBatch(updates, end, false);
  }
}
