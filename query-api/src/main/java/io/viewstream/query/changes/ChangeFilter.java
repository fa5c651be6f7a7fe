package io.viewstream.query.changes;

import io.viewstream.documents.document.DocumentIds;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Decides which changes a feed shows. */
sealed interface ChangeFilter {
  /** Whether a document can pass, judged by its id alone. */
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

  /**
   * A JavaScript filter, which returns a verdict for each document's JSON. It may be slow, so it
   * must run outside transactions.
   */
  record Script(Function<List<byte[]>, List<Boolean>> verdicts) implements ChangeFilter {}
}
