package io.viewstream.indexer.source;

import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.event.Event;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.Update;
import io.viewstream.indexer.commit.Slice;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/**
 * Gathers updates until a slice is full, then reads the bodies that they lack in one round trip.
 */
final class SliceBuilder {
  static final int MAX_BYTES = 1_000_000;

  private final IndexLane index;
  private final List<Update> updates = new ArrayList<>();
  private final List<DocumentReader.Wanted> wanted = new ArrayList<>();
  private final List<Integer> placesOfWanted = new ArrayList<>();
  private long bytes;

  SliceBuilder(IndexLane index) {
    this.index = index;
  }

  boolean isFull() {
    return bytes >= MAX_BYTES;
  }

  /** Adds the store's current winner. */
  void add(DocumentRecord record, Checkpoint after) {
    if (!record.winner().deleted()) {
      wanted.add(DocumentReader.Wanted.winnerOf(record));
      placesOfWanted.add(updates.size());
      bytes += record.winner().storedBytes();
    }
    updates.add(new Update(record.id(), record.sequence(), null, true, after));
  }

  /** Adds an event for which {@link #isSelfContained} holds. */
  void add(Event.Change event, Checkpoint after) {
    byte[] document = event.document();
    bytes += document == null ? 0 : document.length;
    updates.add(new Update(event.documentId(), event.sequence(), document, false, after));
  }

  /** Removes the rows of a document that the store does not have. */
  void addAbsent(String documentId, Checkpoint after) {
    updates.add(new Update(documentId, Sequence.ZERO, null, true, after));
  }

  static boolean isSelfContained(Event.Change event) {
    return event.deleted() || event.document() != null;
  }

  Slice build(Reads reads, Checkpoint end, boolean firstVisit) {
    Iterator<Integer> places = placesOfWanted.iterator();
    DocumentReader reader = new DocumentReader(reads, index.database());
    // Only a scan visits documents for the first time, and then it wants nearly all that it passes.
    for (Document document : firstVisit ? reader.neighbours(wanted) : reader.documents(wanted)) {
      int place = places.next();
      Update update = updates.get(place);
      updates.set(
          place,
          new Update(
              update.id(), update.sequence(), document.toIndexedJson(), true, update.checkpoint()));
    }
    return new Slice(updates, end, firstVisit);
  }

  /** For updates that all came from events. */
  Slice build(Checkpoint end) {
    return new Slice(updates, end, false);
  }
}
