package io.viewstream.files;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Decides whether a file's first JSON object is a record itself, or a wrapper around a list of
 * records, such as {@code {"docs": [...]}}, or around records that are keyed by their ids.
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

  /**
   * Where the records are.
   *
   * @param member the member that holds them, or empty if the object itself does or is one
   * @param keyed whether they are the members of an object, and not the elements of a list
   */
  record Wrapper(Optional<String> member, boolean keyed) {
    static final Wrapper NONE = new Wrapper(Optional.empty(), false);
  }

  private static final JsonFactory FACTORY = new JsonFactory();

  private final Set<String> names = new LinkedHashSet<>();
  private final List<String> lists = new ArrayList<>();
  private boolean followed;

  private WrapperDetector() {}

  /**
   * Says where the records are, from the first object in {@code head}, the start of the file.
   *
   * @throws UnreadableTextException if the object could be either a wrapper or a record
   */
  static Wrapper detect(String head, Consumer<String> notes) throws IOException {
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
    if (first.names.contains("_id")) {
      return Wrapper.NONE;
    }
    return first.lists.isEmpty() && !first.followed
        ? first.keyed(head, notes)
        : new Wrapper(first.decide(), false);
  }

  private Wrapper keyed(String head, Consumer<String> notes) throws IOException {
    // An object with one member, such as {"users": {...}}, may wrap the keyed object.
    boolean wrapped = names.size() == 1;
    List<Set<String>> records = fieldsOfMembers(head, wrapped);
    if (records.size() < 2) {
      return Wrapper.NONE;
    }
    Set<String> fields = new HashSet<>(records.get(0));
    long similar = 0;
    for (Set<String> record : records.subList(1, records.size())) {
      similar += Collections.disjoint(fields, record) ? 0 : 1;
      fields.addAll(record);
    }
    if (2 * similar >= records.size() - 1) {
      return new Wrapper(wrapped ? names.stream().findFirst() : Optional.empty(), true);
    }
    if (!wrapped) {
      notes.accept(
          "The file is one object whose members are all objects, and it is imported as one document. Pass --format keyed to import each member as a document, or --records MEMBER to import the members of one of them.");
    }
    return Wrapper.NONE;
  }

  /**
   * Returns the field names of each member of the first object, or of the object inside that. It
   * returns an empty list if any member is not an object.
   */
  private static List<Set<String>> fieldsOfMembers(String head, boolean inside) throws IOException {
    List<Set<String>> members = new ArrayList<>();
    try (JsonParser parser = FACTORY.createParser(head.replace('\uFEFF', ' '))) {
      if (parser.nextToken() != JsonToken.START_OBJECT
          || (inside && parser.nextValue() != JsonToken.START_OBJECT)) {
        return List.of();
      }
      while (parser.nextFieldName() != null) {
        if (parser.nextToken() != JsonToken.START_OBJECT) {
          return List.of();
        }
        Set<String> fields = new HashSet<>();
        for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
          fields.add(name);
          parser.nextToken();
          parser.skipChildren();
        }
        members.add(fields);
      }
    } catch (JsonProcessingException ignored) {
      // The members before the end of the head, or before a fault, are enough to decide.
    }
    return members;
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
    if (lists.isEmpty()) {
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
