package io.viewstream.events;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Sequence;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Collects the members of one event's JSON in a single pass, and skips unknown ones. */
final class EventParser {
  private int format;
  private String type = "";
  private String store = "";
  private long databaseId;
  private String sequence = "";
  private String previous = "";
  private @Nullable String previousWrite;
  private @Nullable String republishedWrite;
  private String documentId = "";
  private boolean created;
  private boolean deleted;
  private byte @Nullable [] document;

  EventParser(byte[] json, JsonParser parser, LongPredicate needsBody) throws IOException {
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      JsonToken token = parser.nextToken();
      switch (name) {
        case "format" -> format = parser.getIntValue();
        case "type" -> type = parser.getText();
        case "store" -> store = parser.getText();
        case "db_id" -> databaseId = parser.getLongValue();
        case "seq" -> sequence = parser.getText();
        case "prev" -> previous = parser.getText();
        case "prev_write" -> previousWrite = parser.getText();
        case "write_seq" -> republishedWrite = parser.getText();
        case "id" -> documentId = parser.getText();
        case "created" -> created = parser.getBooleanValue();
        case "deleted" -> deleted = parser.getBooleanValue();
        case "doc" -> {
          // The body is the last member, and by far the longest.
          if (!documentId.isEmpty() && !needsBody.test(databaseId)) {
            return;
          }
          if (token == JsonToken.START_OBJECT) {
            int start = (int) parser.currentTokenLocation().getByteOffset();
            parser.skipChildren();
            document =
                Arrays.copyOfRange(json, start, (int) parser.currentLocation().getByteOffset());
          }
        }
        default -> {}
      }
      parser.skipChildren();
    }
    Json.requireEnd(parser);
  }

  Optional<Event> toEvent() {
    if (format == Event.FORMAT && type.equals("control")) {
      return Optional.of(new Event.Control(store, databaseId, Sequence.parse(sequence)));
    }
    if (format == Event.FORMAT
        && type.equals("change")
        && !documentId.isEmpty()
        && DocumentIds.isStorable(documentId)) {
      String before = Objects.requireNonNullElse(previousWrite, previous);
      return Optional.of(
          new Event.Change(
              store,
              databaseId,
              Sequence.parse(Objects.requireNonNullElse(republishedWrite, sequence)),
              Sequence.parse(Objects.requireNonNullElse(republishedWrite, before)),
              documentId,
              created,
              deleted,
              document));
    }
    return Optional.empty();
  }
}
