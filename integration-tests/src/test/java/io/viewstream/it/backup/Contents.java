package io.viewstream.it.backup;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** What a client can see of a deployment, to compare a copy with its original. */
final class Contents {
  private Contents() {}

  /** Returns the answers by path. Every view must be called {@code v}. */
  static Map<String, String> of(Client client) {
    Map<String, String> answers = new LinkedHashMap<>();
    Consumer<String> read = path -> answers.put(path, client.get(path).expect(200).text());
    read.accept("_all_dbs");
    for (String name : client.get("_all_dbs").ok().valueStream().map(JsonNode::asText).toList()) {
      ObjectNode info = (ObjectNode) Db.withoutEstimates(client.get(name).ok());
      // The member `cluster` has the lane count.
      answers.put(name, info.without("cluster").toString());
      for (String path :
          List.of(
              "_changes?style=all_docs",
              "_local_docs?include_docs=true",
              "_security",
              "_revs_limit",
              "_purged_infos")) {
        read.accept(name + "/" + path);
      }
      JsonNode changes = client.get(name + "/_changes", "style", "all_docs").ok().get("results");
      for (JsonNode change : changes) {
        String path = name + "/" + Client.encode(change.get("id").asText());
        for (String revision : change.get("changes").findValuesAsText("rev")) {
          read.accept(path + "?revs=true&attachments=true&rev=" + revision);
        }
        if (change.get("id").asText().startsWith("_design/") && !change.has("deleted")) {
          String view = name + "/" + change.get("id").asText() + "/_view/v";
          answers.put(view, client.get(view).rows().toString());
        }
      }
      answers.put(name + "/_all_docs", client.get(name + "/_all_docs").rows().toString());
    }
    return answers;
  }
}
