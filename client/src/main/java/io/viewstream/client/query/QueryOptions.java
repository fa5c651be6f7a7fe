package io.viewstream.client.query;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which rows to read. */
public final class QueryOptions {
  @Option(
      names = "--view",
      paramLabel = "[DESIGN/]VIEW",
      description = "Read this view's rows (default: the documents).")
  @Nullable String view;

  @Option(
      names = "--key",
      paramLabel = "KEY",
      description = "Only this key. A key is JSON, or else text.")
  private @Nullable String key;

  @Option(names = "--start-key", paramLabel = "KEY", description = "The first key.")
  private @Nullable String startKey;

  @Option(names = "--end-key", paramLabel = "KEY", description = "The last key.")
  private @Nullable String endKey;

  @Option(names = "--descending", description = "Reverse the order.")
  boolean descending;

  @Option(names = "--include-docs", description = "View: add each row's document.")
  private boolean includeDocs;

  @Option(names = "--reduce", description = "View: one value for all the rows.")
  private boolean reduce;

  @Option(names = "--group", description = "View: one value for each key.")
  private boolean group;

  @Option(
      names = "--group-level",
      paramLabel = "N",
      description = "View: one value for each first N elements of a key.")
  private @Nullable Integer groupLevel;

  @Option(
      names = "--selector",
      paramLabel = "JSON",
      description = "Read the documents that match this Mango selector.")
  @Nullable String selector;

  @Option(
      names = "--sort",
      paramLabel = "A,B",
      description = "Selector: the fields to sort by. They need an index.")
  List<String> sort = new ArrayList<>();

  @Option(
      names = "--fields",
      paramLabel = "A,B",
      description = "Only these columns, which may be dotted paths.")
  List<String> fields = new ArrayList<>();

  @Option(names = "--limit", paramLabel = "N", description = "The most rows (default: all).")
  long limit = Long.MAX_VALUE;

  /** Whether any flag narrows the rows or their columns. */
  public boolean isGiven() {
    return view != null
        || selector != null
        || hasKeys()
        || descending
        || !fields.isEmpty()
        || limit != Long.MAX_VALUE;
  }

  /** Returns why the flags do not go together, if they do not. */
  public Optional<String> problem() {
    if (selector != null && (view != null || hasKeys())) {
      return Optional.of("--selector goes with neither --view nor a key.");
    }
    if (view == null && (includeDocs || reduces())) {
      return Optional.of("--include-docs, --reduce, --group and --group-level need --view.");
    }
    if (selector == null ? !sort.isEmpty() : descending && sort.isEmpty()) {
      return Optional.of(
          selector == null
              ? "--sort needs --selector."
              : "With --selector, --descending needs --sort.");
    }
    return limit < 0 ? Optional.of("--limit must be 0 or more.") : Optional.empty();
  }

  private boolean hasKeys() {
    return key != null || startKey != null || endKey != null;
  }

  private boolean reduces() {
    return reduce || group || groupLevel != null;
  }

  /** Returns the parameters of a query of the view, or of {@code _all_docs}. */
  String parameters() {
    Map<String, @Nullable String> parameters = new LinkedHashMap<>();
    parameters.put("key", asJson(key));
    parameters.put("startkey", asJson(startKey));
    parameters.put("endkey", asJson(endKey));
    parameters.put("descending", descending ? "true" : null);
    parameters.put("include_docs", includeDocs || view == null ? "true" : null);
    parameters.put("reduce", view == null ? null : String.valueOf(reduces()));
    parameters.put("group", group && groupLevel == null ? "true" : null);
    parameters.put("group_level", groupLevel == null ? null : groupLevel.toString());
    StringBuilder query = new StringBuilder();
    parameters.forEach(
        (name, value) ->
            query.append(value == null ? "" : "&" + name + "=" + UrlText.encodeSegment(value)));
    return query.toString();
  }

  /** The key of a document is its id, which is text even if it looks like a number. */
  private @Nullable String asJson(@Nullable String typed) {
    if (typed == null) {
      return null;
    }
    try {
      if (Json.parse(typed).isTextual() || view != null) {
        return typed;
      }
    } catch (ApiException ignored) {
      // It is plain text.
    }
    return TextNode.valueOf(typed).toString();
  }
}
