package io.viewstream.client.query;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.url.UrlText;
import io.viewstream.files.Names;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Finds the view that a user has named. */
final class ViewNames {
  private ViewNames() {}

  /**
   * Returns the path, within its database, of the one view that is called {@code VIEW} or {@code
   * DESIGN/VIEW}.
   */
  static String pathOf(ServerClient client, String database, String wanted) {
    Map<String, String> paths = new LinkedHashMap<>();
    List<String> matches = new ArrayList<>();
    List<String> names = new ArrayList<>();
    String designs = "/_all_docs?include_docs=true&startkey=%22_design/%22&endkey=%22_design0%22";
    for (JsonNode row : client.json("GET", database + designs).path("rows")) {
      String design = row.path("id").asText().replaceFirst("^_design/", "");
      for (String member : List.of("views", "chained_views")) {
        for (Map.Entry<String, JsonNode> view : row.path("doc").path(member).properties()) {
          String whole = design + "/" + view.getKey();
          paths.put(
              whole,
              "/_design/"
                  + UrlText.encodeSegment(design)
                  + "/_view/"
                  + UrlText.encodeSegment(view.getKey()));
          names.add(wanted.contains("/") ? whole : view.getKey());
          if (view.getKey().equals(wanted)) {
            matches.add(whole);
          }
        }
      }
    }
    String path =
        paths.get(
            matches.size() == 1
                ? matches.get(0)
                : wanted.replaceFirst("^_design/(.*)/_view/", "$1/"));
    if (path == null) {
      throw new StartupException(
          ServerClient.printable(
              matches.isEmpty()
                  ? "The database has no view `" + wanted + "`. " + Names.offer(wanted, names)
                  : "Several views are called `"
                      + wanted
                      + "`. Name one of `"
                      + String.join("`, `", matches)
                      + "`."));
    }
    return path;
  }
}
