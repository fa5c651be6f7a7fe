package io.viewstream.query.routes;

import io.viewstream.common.settings.Setting;

/**
 * The settings of the {@code [request_limits]} section that limit the sizes of pages and batches.
 */
final class RequestLimits {
  static final Setting<Integer> ALL_DOCS =
      limit(
          "_all_docs", 5000, "The largest page of `_all_docs`, `_design_docs` and `_local_docs`.");
  static final Setting<Integer> ALL_DOCS_QUERIES =
      limit("_all_docs/queries", 5000, "The largest page of their `/queries`.");
  static final Setting<Integer> VIEW = limit("_view", 2500, "The largest page of a view.");
  static final Setting<Integer> VIEW_QUERIES =
      limit("_view/queries", 2500, "The largest page of a view's `/queries`.");
  static final Setting<Integer> ALL_DBS =
      limit("_all_dbs", 5000, "How many databases `_all_dbs` reads in one transaction.");
  static final Setting<Integer> DBS_INFO =
      limit(
          "_dbs_info",
          5000,
          "How many databases `_dbs_info` reads in one transaction, and the most keys that it takes.");

  private RequestLimits() {}

  private static Setting<Integer> limit(String key, int fallback, String description) {
    return Setting.integer("request_limits", key, fallback, 1, 100_000, description);
  }
}
