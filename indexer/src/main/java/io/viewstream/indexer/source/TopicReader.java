package io.viewstream.indexer.source;

import io.viewstream.events.Event;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** Reads one lane's partition of the topic from any offset. For one thread at a time. */
public interface TopicReader extends AutoCloseable {
  /** A record of the partition. {@code event} is empty for one that a worker ignores. */
  record Entry(long offset, Optional<Event> event) {}

  /**
   * Records in order of offset.
   *
   * @param nextOffset the offset for the next read. It cannot be computed from the number of
   *     entries, because compaction and retention leave holes.
   */
  record Records(List<Entry> entries, long nextOffset) {}

  /** Returns the offset after the last record, or nothing if the topic cannot be read. */
  OptionalLong endOffset();

  /**
   * Reads some records from an offset, and may wait a few seconds for them. The result is empty if
   * nothing can be read there.
   */
  Optional<Records> read(long offset);

  @Override
  void close();
}
