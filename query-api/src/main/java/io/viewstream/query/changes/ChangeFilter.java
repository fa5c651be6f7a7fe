package io.viewstream.query.changes;

import io.viewstream.documents.document.DocumentIds;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Which changes a feed shows. */
sealed interface ChangeFilter {
  /** Whether a document may pass, going by its id alone. */
  default boolean admits(String id) {
    return true;
  }

  record None() implements ChangeFilter {}

  record Ids(Set<String> ids) implements ChangeFilter {
    @Override
    public boolean admits(String id) {
      return ids.contains(id);
    }
  }

  record Designs() implements ChangeFilter {
    @Override
    public boolean admits(String id) {
      return DocumentIds.isDesign(id);
    }
  }

  /** JavaScript that gives a verdict on each document's JSON. Run it outside transactions. */
  record Script(Function<List<byte[]>, List<Boolean>> verdicts) implements ChangeFilter {}
}
