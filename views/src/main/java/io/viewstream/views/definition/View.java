package io.viewstream.views.definition;

import io.viewstream.documents.collation.Collation;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * One view of a design document.
 *
 * @param reduce JavaScript or the name of a built-in
 * @param source present for a chained view
 */
public record View(
    String name,
    String map,
    Optional<String> reduce,
    Collation collation,
    Optional<Source> source) {
  /**
   * The view whose groups a chained view maps.
   *
   * @param groupLevel the largest integer if each distinct key is a group
   */
  public record Source(String name, int groupLevel) {}

  static final List<String> BUILT_IN_REDUCES =
      List.of("_count", "_sum", "_stats", "_approx_count_distinct", "_first", "_last");

  private static final Pattern RANKING = Pattern.compile("_(top|bottom)_([1-9][0-9]?|100)");

  static boolean isBuiltIn(String reduce) {
    return BUILT_IN_REDUCES.contains(reduce) || RANKING.matcher(reduce).matches();
  }

  public boolean hasScriptReduce() {
    return reduce.isPresent() && !reduce.get().startsWith("_");
  }
}
