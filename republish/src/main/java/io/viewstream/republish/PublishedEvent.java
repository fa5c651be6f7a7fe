package io.viewstream.republish;

import com.fasterxml.jackson.core.JsonParser;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Event;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What a correction needs to know of an event in the topic.
 *
 * @param documentId empty for a control event, as is {@code revision}
 */
record PublishedEvent(long databaseId, Sequence sequence, String documentId, String revision) {
  /** Returns the events of this store among the records that lie before an offset. */
  static List<PublishedEvent> before(long end, TopicRecords.Page page, String storeId) {
    return page.entries().stream()
        .filter(entry -> entry.offset() < end)
        .flatMap(entry -> parse(entry.bytes(), storeId).stream())
        .toList();
  }

  private static Optional<PublishedEvent> parse(byte[] value, String storeId) {
    try {
      Map<String, String> members = Json.read(value, PublishedEvent::scalarMembers);
      String documentId = members.getOrDefault("id", "");
      if (!storeId.equals(members.get("store"))
          || !String.valueOf(Event.FORMAT).equals(members.get("format"))
          || !DocumentIds.isStorable(documentId)) {
        return Optional.empty();
      }
      return Optional.of(
          new PublishedEvent(
              Long.parseLong(members.getOrDefault("db_id", "")),
              Sequence.parse(members.getOrDefault("seq", "")),
              documentId,
              members.getOrDefault("rev", "")));
    } catch (ApiException | IllegalArgumentException unreadable) {
      return Optional.empty();
    }
  }

  private static Map<String, String> scalarMembers(JsonParser parser) throws IOException {
    Map<String, String> members = new HashMap<>();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      if (parser.nextToken().isScalarValue()) {
        members.put(name, parser.getText());
      }
      parser.skipChildren();
    }
    return members;
  }
}
