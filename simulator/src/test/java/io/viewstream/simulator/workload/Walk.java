package io.viewstream.simulator.workload;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.url.UrlText;
import io.viewstream.simulator.cluster.Answer;
import io.viewstream.simulator.model.Leaves;
import io.viewstream.simulator.model.ModelDatabase;
import io.viewstream.simulator.model.Row;
import io.viewstream.simulator.runtime.Dice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * All rows of a view or a listing, read as a stream or by following bookmarks.
 *
 * @param first the answer to the first request
 * @param last the answer that ended the walk. Its status is not 200 if the walk was refused.
 * @param rows in ascending order, whichever way they were read
 * @param onePage whether the rows came from one transaction
 */
record Walk(Answer first, Answer last, List<Row> rows, boolean onePage) {
  /**
   * Reads a path whose query string has begun, in a random direction and with a random page size.
   * It may go back from the last page to the first, and then returns the rows of the way back.
   */
  static Walk of(ModelDatabase database, Dice dice, String path, Optional<List<JsonNode>> bounds) {
    boolean descending = dice.chance(0.3);
    int pageSize = dice.oneOf(0, 0, 3, 10, 1000, 1000);
    String query =
        "&descending="
            + descending
            + (pageSize == 0 ? "" : "&page_size=" + pageSize)
            + bounds
                .map(
                    keys ->
                        "&startkey="
                            + encode(keys.get(descending ? 1 : 0))
                            + "&endkey="
                            + encode(keys.get(descending ? 0 : 1)))
                .orElse("");
    Answer first = database.get(path + query);
    Answer last = first;
    List<Row> rows = new ArrayList<>();
    String direction = "next";
    int pages = 0;
    while (last.status() == 200) {
      JsonNode page = last.json();
      checkIncludedDocuments(database, last, page);
      if (direction.equals("next")
          && !page.has("next")
          && page.has("previous")
          && dice.chance(0.3)) {
        direction = "previous";
        rows.clear();
      }
      rows.addAll(direction.equals("next") ? rows.size() : 0, Row.listIn(page));
      pages++;
      if (!page.has(direction)) {
        break;
      }
      last =
          database.get(
              path.substring(0, path.indexOf('?')) + "?bookmark=" + page.get(direction).asText());
    }
    if (descending) {
      Collections.reverse(rows);
    }
    return new Walk(first, last, rows, pageSize > 0 && pages == 1);
  }

  /** A row's document is read beside the row, so it may be newer than the row, or deleted. */
  private static void checkIncludedDocuments(ModelDatabase database, Answer answer, JsonNode page) {
    for (JsonNode row : page.get("rows")) {
      if (row.has("doc")) {
        Optional<JsonNode> found = Optional.of(row.get("doc")).filter(JsonNode::isObject);
        Writer.requireWinner(database, row.get("id").asText(), found, answer);
      }
    }
  }

  /** Returns whether a key lies within the bounds of a walk, which include both ends. */
  static boolean isWithin(Optional<List<JsonNode>> bounds, JsonNode key) {
    return bounds
        .map(
            keys ->
                Row.KEY_ORDER.compare(keys.get(0), key) <= 0
                    && Row.KEY_ORDER.compare(key, keys.get(1)) <= 0)
        .orElse(true);
  }

  static String encode(JsonNode key) {
    return UrlText.encodeSegment(key.toString());
  }

  long since() {
    return first.since();
  }

  /** Says what is wrong with the rows, given those that each state of a document has. */
  Optional<String> problem(ModelDatabase database, Function<Leaves, List<Row>> rowsOf) {
    return Row.problemIn(rows, database, since(), onePage, rowsOf);
  }
}
