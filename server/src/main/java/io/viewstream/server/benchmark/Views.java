package io.viewstream.server.benchmark;

import java.util.Map;

/** The map and reduce functions of the work. */
final class Views {
  static final int ROWS_PER_FAN_OUT = 10;

  static final String BY_REGION = "function (doc) { emit([doc.region, doc.date], doc.total); }";
  static final String BY_TAG =
      "function (doc) { for (var i = 0; i < doc.tags.length; i++) emit(doc.tags[i], 1); }";
  static final String BY_CUSTOMER = "function (doc) { emit(doc.customer, doc.total); }";
  static final String FAN_OUT =
      "function (doc) { for (var i = 0; i < %d; i++) emit([doc.region, doc.date, i], doc.total); }"
          .formatted(ROWS_PER_FAN_OUT);

  private Views() {}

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
