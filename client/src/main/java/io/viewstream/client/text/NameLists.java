package io.viewstream.client.text;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import java.util.List;
import java.util.stream.Stream;

/** Reads the flags that list fields. */
public final class NameLists {
  private NameLists() {}

  /**
   * Each list has its names between commas, or is a JSON array, in which a name may have any
   * character.
   */
  public static List<String> split(List<String> lists) {
    return lists.stream().flatMap(NameLists::namesIn).toList();
  }

  private static Stream<String> namesIn(String list) {
    if (!list.startsWith("[\"")) {
      return Stream.of(list.split(","));
    }
    try {
      return Json.parse(list).valueStream().map(JsonNode::asText);
    } catch (ApiException e) {
      throw new StartupException(
          "A list of fields that begins with [\" must be a JSON array. " + e.reason());
    }
  }
}
