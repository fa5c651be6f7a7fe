package io.viewstream.indexer.source;

import io.viewstream.documents.event.Event;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** One lane's partition, read from any offset, for one thread at a time. */
public interface TopicReader extends AutoCloseable {
  /** A record of the partition. {@code event} is empty for one that a worker ignores. */
  record Entry(long offset, Optional<Event> event) {}

  /**
   * Records in order of offset.
   *
   * @param nextOffset where to go on; compaction and retention leave holes
   */
  record Records(List<Entry> entries, long nextOffset) {}

  /** The offset after the last record. Empty if the topic cannot be read. */
  OptionalLong endOffset();

  /** Waits briefly. Empty if nothing can be read from there. */
  Optional<Records> read(long offset);

  @Override
  void close();
}
