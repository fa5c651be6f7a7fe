package io.viewstream.events;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Sequence;
import java.util.Optional;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** A record of the Kafka topic, as an indexing worker reads it. */
public sealed interface Event {
  /**
   * The topic's format number. Users' consumers skip any number that they do not know, so it
   * changes only if a member loses its meaning.
   */
  int FORMAT = 1;

  /** The database id of the control events that only keep a quiet partition's segments rolling. */
  long NO_DATABASE = 0;

  String storeId();

  long databaseId();

  Sequence sequence();

  /** Tells a worker to read again which of the database's indexes its lane must keep current. */
  record Control(String storeId, long databaseId, Sequence sequence) implements Event {}

  /**
   * A write to one document. A republished event counts as a repeat of the write that it describes.
   *
   * @param previous the write before this one. For a republished event it is that write itself, so
   *     a worker that lacks the write sees a gap.
   * @param created whether this is the first write of the id, so that no index can have the
   *     document
   * @param document the winner after the write, unless it is deleted or must be read from the store
   */
  record Change(
      String storeId,
      long databaseId,
      Sequence sequence,
      Sequence previous,
      String documentId,
      boolean created,
      boolean deleted,
      byte @Nullable [] document)
      implements Event {}

  /** Parses a record's value. Returns empty unless it is a whole event in a known format. */
  static Optional<Event> parse(byte[] value) {
    return parse(value, databaseId -> true);
  }

  /**
   * Does the same, but neither reads nor checks the body unless its database id passes the test.
   */
  static Optional<Event> parse(byte[] value, LongPredicate needsBody) {
    try {
      return Json.readStart(value, parser -> new EventParser(value, parser, needsBody).toEvent());
    } catch (ApiException | IllegalArgumentException unreadable) {
      return Optional.empty();
    }
  }
}
