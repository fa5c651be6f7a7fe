package io.viewstream.views.definition;

import io.viewstream.documents.collation.Collation;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** One view of a design document. {@code reduce} is JavaScript or the name of a built-in. */
public record View(String name, String map, Optional<String> reduce, Collation collation) {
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
