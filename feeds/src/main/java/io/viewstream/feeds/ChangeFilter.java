package io.viewstream.feeds;

import io.viewstream.documents.document.DocumentIds;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.Projection;
import io.viewstream.mango.selector.Selector;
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

  /** Returns what the feed shows of an included document. */
  default byte[] shown(byte[] document) {
    return document;
  }

  /** A filter that needs the documents. It may be slow, so it must run outside transactions. */
  sealed interface ByContent extends ChangeFilter {
    /** Returns a verdict for each document's JSON. */
    List<Boolean> verdicts(List<byte[]> documents);
  }

  /** A JavaScript filter. */
  record Script(Function<List<byte[]>, List<Boolean>> function) implements ByContent {
    @Override
    public List<Boolean> verdicts(List<byte[]> documents) {
      return function.apply(documents);
    }
  }

  /** A Mango selector, with the fields to show of included documents. */
  record Selection(Selector selector, Projection fields) implements ByContent {
    @Override
    public List<Boolean> verdicts(List<byte[]> documents) {
      return documents.stream().map(json -> selector.matches(JsonSlice.of(json))).toList();
    }

    @Override
    public byte[] shown(byte[] document) {
      return fields.apply(document);
    }
  }
}
