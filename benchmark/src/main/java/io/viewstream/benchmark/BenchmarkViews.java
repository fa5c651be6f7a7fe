package io.viewstream.benchmark;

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

  private BenchmarkViews() {}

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
