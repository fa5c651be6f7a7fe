package io.viewstream.feeds;

import io.viewstream.documents.document.ChangesIndex;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.Lock;
import java.util.stream.Collectors;

/**
 * One read of the changes after a position, for all the feeds of a database that were woken there
 * together. The first feed to ask makes the read. Each then applies its own filter, parameters and
 * rights to the result. Only those feeds refer to it, so it is never used for a later change. It is
 * safe for many threads.
 */
final class SharedRead {
  /** If there is more to read than these limits allow, each feed reads for itself. */
  private static final int MAX_ENTRIES = 100;

  private static final int MAX_BYTES = 100_000;

  /**
   * All changes after the position.
   *
   * @param records the changed documents in order, without the purged ones
   * @param through the sequence of the last change
   * @param documents the leaves of those documents by id, each with the winner first, or empty if
   *     they are too large
   */
  record Changes(
      List<DocumentRecord> records,
      Sequence through,
      Optional<Map<String, List<Document>>> documents) {}

  private final Namespace namespace;
  private final Database database;
  private final Sequence position;
  private final Lock reading;
  private volatile boolean done;
  private volatile Optional<Changes> changes = Optional.empty();

  SharedRead(Namespace namespace, Database database, Sequence position) {
    this.namespace = namespace;
    this.database = database;
    this.position = position;
    this.reading = namespace.environment().newLock();
  }

  /**
   * Returns the changes, or empty if the feed must read for itself. A failure of the read reaches
   * only the feed that made it.
   */
  Optional<Changes> after(Sequence feedPosition) {
    if (!feedPosition.equals(position)) {
      return Optional.empty();
    }
    if (!done) {
      reading.lock();
      try {
        if (!done) {
          changes = namespace.transactor().read(this::read);
        }
      } finally {
        done = true;
        reading.unlock();
      }
    }
    return changes;
  }

  private Optional<Changes> read(Reads reads) {
    database.requireAlive(reads);
    ChangesIndex.Page page =
        ChangesIndex.read(
            reads,
            database.keys(),
            new RangeRead(
                ChangesIndex.after(position),
                namespace.environment().limit(MAX_ENTRIES),
                MAX_BYTES,
                false));
    if (page.more() || page.entries().isEmpty()) {
      return Optional.empty();
    }
    DocumentReader reader = new DocumentReader(reads, database.keys());
    List<DocumentRecord> records = ChangeReader.records(reader, page, new ChangeFilter.None());
    List<DocumentReader.Wanted> leaves = new ArrayList<>();
    long recordBytes = 0;
    long leafBytes = 0;
    for (DocumentRecord record : records) {
      recordBytes += record.stored().length;
      for (Leaf leaf : record.leaves()) {
        leaves.add(new DocumentReader.Wanted(record, leaf));
        leafBytes += leaf.storedBytes();
      }
    }
    if (recordBytes > MAX_BYTES) {
      return Optional.empty();
    }
    Optional<Map<String, List<Document>>> documents =
        leafBytes > MAX_BYTES
            ? Optional.empty()
            : Optional.of(
                reader.documents(leaves).stream().collect(Collectors.groupingBy(Document::id)));
    return Optional.of(new Changes(records, page.lastSequence(), documents));
  }
}
