package io.viewstream.indexer.kinds;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.javascript.Sandbox;
import io.viewstream.store.Reads;
import io.viewstream.views.ViewKind;
import java.util.List;
import org.junit.jupiter.api.AfterAll;

class ViewKindTest extends IndexKindContract {
  private static final Sandbox SANDBOX = new Sandbox(Settings.DEFAULTS);
  private static final String MAP =
      "function (d) { if (d.fail) throw 'failed'; if (d.%1$s !== undefined) emit(d.%1$s) }";

  @AfterAll
  static void closeSandbox() {
    SANDBOX.close();
  }

  @Override
  IndexKind createKind(Namespace namespace, MeterRegistry meters) {
    return new ViewKind(SANDBOX, meters);
  }

  @Override
  String design(String member) {
    return view(MAP.formatted(member), "_count");
  }

  @Override
  String equivalentDesign(String member) {
    return """
        {"options": {"local_seq": false}, "views": {"v": {"reduce": " _count", "map": "%s"}}, "language": "JavaScript"}
        """
        .formatted(MAP.formatted(member));
  }

  @Override
  List<String> invalidDesigns() {
    return List.of(
        "{\"views\": {\"v\": {}}}",
        view("function (d) {", "_count"),
        view("d => emit(1)", "_unknown"),
        view("d => emit(1)", "function ("));
  }

  private static String view(String map, String reduce) {
    ObjectNode design = Json.object();
    design.putObject("views").putObject("v").put("map", map).put("reduce", reduce);
    return design.toString();
  }

  @Override
  IndexContents read(Reads reads, GenerationKeys generation) {
    return IndexContents.ofOrderedIndex(reads, generation);
  }
}
