package io.viewstream.mango.plan;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import java.util.Locale;

/** Why a query does not use an index. Where CouchDB has the same reason, it has the same name. */
public enum Reason {
  MORE_ROWS(true, "Its ranges hold more rows."),
  NOT_COVERING(true, "It lacks a field that the query needs, so documents would have to be read."),
  LESS_OVERLAP(true, "Fewer of its fields narrow the ranges."),
  TOO_MANY_FIELDS(true, "It has more fields, so its rows are larger."),
  ALPHABETICALLY_COMES_AFTER(true, "It is as good as the chosen one, whose name comes first."),
  UNFAVORED_TYPE(true, "It would read every document."),
  STILL_BUILDING(true, "It is still being built."),
  INCOMPLETE(
      true, "It lacks documents that could not be indexed. See its design document's _errors."),
  EXCLUDED_BY_USER(true, "`use_index` names another index, or `allow_fallback` is false."),
  EXCLUDED_BY_BOOKMARK(true, "The bookmark comes from another plan."),
  FIELD_MISMATCH(
      false,
      "It lacks documents that can match, since the selector does not require all of its fields."),
  SORT_ORDER_MISMATCH(false, "Its order is not that of `sort`."),
  SCOPE_MISMATCH(false, "It is partitioned and the query is global, or the other way round."),
  IS_PARTIAL(false, "It is partial, and `use_index` does not name it.");

  private final boolean usable;
  private final String description;

  Reason(boolean usable, String description) {
    this.usable = usable;
    this.description = description;
  }

  /** Whether the index suits the query, and only lost to another plan. */
  boolean isUsable() {
    return usable;
  }

  ObjectNode toJson() {
    return Json.object().put("name", name().toLowerCase(Locale.ROOT));
  }

  public String description() {
    return description;
  }
}
