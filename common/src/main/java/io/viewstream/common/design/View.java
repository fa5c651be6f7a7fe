package io.viewstream.common.design;

import java.util.List;
import java.util.Optional;

/** One view of a design document. {@code reduce} is JavaScript or the name of a built-in. */
public record View(String name, String map, Optional<String> reduce) {
  static final List<String> BUILT_IN_REDUCES =
      List.of("_count", "_sum", "_stats", "_approx_count_distinct");

  public boolean hasScriptReduce() {
    return reduce.isPresent() && !reduce.get().startsWith("_");
  }
}
