package io.viewstream.indexer.kinds;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.mango.index.MangoKind;
import io.viewstream.store.Reads;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

class MangoKindTest extends IndexKindContract {
  /** The filter runs a pattern that never ends on a document with the member {@code fail}. */
  private static final String FILTER =
      """
      {"$or": [{"fail": {"$exists": false}}, {"_id": {"$regex": "(((){9999}){9999}){9999}"}}]}""";

  @Override
  IndexKind createKind(Namespace namespace, MeterRegistry meters) {
    return new MangoKind(namespace.environment(), meters);
  }

  @Override
  String design(String member) {
    return """
        {"language": "query", "views": {"v": {"map": {"fields": {"%s": "asc"}, "partial_filter_selector": %s}}}}"""
        .formatted(member, FILTER);
  }

  @Override
  String equivalentDesign(String member) {
    return """
        {"views": {"invalid": {}, "v": {"map": {"selector": %s, "fields": {"%s": "asc"}}}}, "language": "query"}"""
        .formatted(FILTER, member);
  }

  /** A view that is no valid index is ignored, so only the limits refuse a design document. */
  @Override
  List<String> invalidDesigns() {
    ObjectNode design = Json.object().put("language", "query");
    for (int n = 0; n <= 1000; n++) {
      design
          .withObjectProperty("views")
          .putObject("v" + n)
          .putObject("map")
          .putObject("fields")
          .put("n", "asc");
    }
    return List.of(design.toString());
  }

  /** A key is the array of the fields' values, and the contract compares the one value. */
  @Override
  IndexContents read(Reads reads, GenerationKeys generation) {
    IndexContents contents = IndexContents.ofOrderedIndex(reads, generation);
    Map<String, String> values = new HashMap<>(contents.values());
    values.replaceAll((id, key) -> Json.parse(key).get(0).toString());
    return new IndexContents(values, contents.failures(), contents.details());
  }
}
