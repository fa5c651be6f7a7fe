package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import java.net.URLEncoder;
import java.util.Map;

/** The map and reduce functions that the workloads define. */
final class BenchmarkViews {
  static final int ROWS_PER_FAN_OUT = 10;

  static final String BY_REGION = "function (doc) { emit([doc.region, doc.date], doc.total); }";
  static final String BY_TAG =
      "function (doc) { for (var i = 0; i < doc.tags.length; i++) emit(doc.tags[i], 1); }";
  static final String BY_CUSTOMER = "function (doc) { emit(doc.customer, doc.total); }";
  static final String FAN_OUT =
      "function (doc) { for (var i = 0; i < %d; i++) emit([doc.region, doc.date, i], doc.total); }"
          .formatted(ROWS_PER_FAN_OUT);

  /**
   * A slow map function. It does 100,000 rounds of arithmetic and emits the result, so that no
   * compiler can leave them out.
   */
  static final String HEAVY =
      "function (doc) { var h = doc.total; for (var i = 0; i < 100000; i++) h = (h * 31 + i) % 1000003; emit([h, doc.customer], doc.total); }";

  /** The paths of the standard views within a database. */
  static final String REGION_VIEW = path("orders", "by_region");

  static final String CUSTOMER_VIEW = path("orders", "by_customer");

  /** Its regular expression makes Viewstream run it on the JavaScript engine. */
  static final String MATCHING =
      "function (doc) { if (/^r/.test(doc.region)) emit(doc.customer, doc.total); }";

  /** The same function, which first adds a method to all arrays, as old applications do. */
  static final String WITH_POLYFILL =
      MATCHING.replace(
          "{",
          "{ if (![].contains) Array.prototype.contains = function (x) { return this.indexOf(x) >= 0; };");

  private BenchmarkViews() {}

  /** Returns the JSON of a design document with these views. */
  static String design(Map<String, Map<String, String>> views) {
    return ViewAnswer.JSON.valueToTree(Map.of("views", views)).toString();
  }

  /** Returns the query for a page of the standard view of customers. */
  static String page(String firstCustomer, int rows) {
    return CUSTOMER_VIEW + "?limit=" + rows + "&startkey=" + encodeKey(firstCustomer);
  }

  static String encodeKey(String key) {
    return URLEncoder.encode(TextNode.valueOf(key).toString(), UTF_8).replace("+", "%20");
  }

  static Map<String, Map<String, String>> standard(boolean reduce) {
    return Map.of(
        "by_region", reduce ? view(BY_REGION, "_sum") : view(BY_REGION),
        "by_tag", reduce ? view(BY_TAG, "_count") : view(BY_TAG),
        "by_customer", view(BY_CUSTOMER));
  }

  static Map<String, String> view(String map) {
    return Map.of("map", map);
  }

  static Map<String, String> view(String map, String reduce) {
    return Map.of("map", map, "reduce", reduce);
  }

  static String path(String design, String view) {
    return "_design/" + design + "/_view/" + view;
  }
}
