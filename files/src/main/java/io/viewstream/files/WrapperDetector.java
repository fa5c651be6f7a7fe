package io.viewstream.files;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Decides whether a file's first JSON object is a record itself, or a wrapper around a list of
 * records, such as {@code {"docs": [...]}}.
 */
final class WrapperDetector {
  /** The members that CouchDB's requests and answers have beside their list of documents. */
  static final Set<String> EXTRAS =
      Set.of(
          "total_rows",
          "offset",
          "update_seq",
          "new_edits",
          "bookmark",
          "warning",
          "execution_stats",
          "first",
          "next",
          "previous");

  private static final JsonFactory FACTORY = new JsonFactory();

  private final Set<String> names = new LinkedHashSet<>();
  private final List<String> lists = new ArrayList<>();
  private boolean followed;

  private WrapperDetector() {}

  /**
   * Returns the name of the member that holds the records, or empty if the first object in {@code
   * head}, the start of the file, is no wrapper.
   *
   * @throws UnreadableTextException if the object could be either a wrapper or a record
   */
  static Optional<String> recordsMember(String head) throws IOException {
    WrapperDetector first = new WrapperDetector();
    try (JsonParser parser = FACTORY.createParser(head.replace('\uFEFF', ' '))) {
      first.readMembers(parser);
    } catch (JsonProcessingException e) {
      // Either the object goes on past the head, or it has a fault, which is reported when the
      // records are read. Two lines that each look like a whole object mean that this is JSON
      // Lines.
      first.followed |=
          head.lines()
                  .filter(line -> !line.isBlank())
                  .limit(2)
                  .filter(line -> line.startsWith("{") && !line.strip().matches("(?s).*[\\[,{]"))
                  .count()
              == 2;
    }
    return first.decide();
  }

  private void readMembers(JsonParser parser) throws IOException {
    if (parser.nextToken() != JsonToken.START_OBJECT) {
      return;
    }
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      names.add(name);
      if (parser.nextToken() == JsonToken.START_ARRAY) {
        JsonToken element = parser.nextToken();
        boolean emptyAnswer =
            element == JsonToken.END_ARRAY && (name.equals("docs") || name.equals("rows"));
        if (element == JsonToken.START_OBJECT || emptyAnswer) {
          lists.add(name);
        }
        while (element != null && element != JsonToken.END_ARRAY) {
          parser.skipChildren();
          element = parser.nextToken();
        }
      } else {
        parser.skipChildren();
      }
    }
    followed = parser.nextToken() != null;
  }

  private Optional<String> decide() throws UnreadableTextException {
    if (lists.isEmpty() || names.contains("_id")) {
      return Optional.empty();
    }
    String list = lists.get(0);
    boolean couchDb =
        (list.equals("docs") || list.equals("rows"))
            && names.stream().allMatch(name -> name.equals(list) || EXTRAS.contains(name));
    if (couchDb || (names.size() == 1 && !followed)) {
      return Optional.of(list);
    }
    if (followed) {
      return Optional.empty();
    }
    throw new UnreadableTextException(
        "The file is one object with a list in `%s` beside other members. Pass --records %s to import the list, or --format jsonl to import the object as one document."
            .formatted(String.join("` and `", lists), list));
  }
}
