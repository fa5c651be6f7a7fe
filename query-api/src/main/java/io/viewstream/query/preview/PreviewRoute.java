package io.viewstream.query.preview;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.ViewDefinition;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;

/** Serves {@code POST /{db}/_preview}. */
public final class PreviewRoute {
  /**
   * Only this many previews run at once. A function that never returns occupies a core until its
   * time limit, even if its client has gone.
   */
  private static final int MAX_RUNNING = 2;

  private final Semaphore running = new Semaphore(MAX_RUNNING);
  private final Namespace namespace;
  private final Sandbox sandbox;

  public PreviewRoute(Namespace namespace, Sandbox sandbox) {
    this.namespace = namespace;
    this.sandbox = sandbox;
  }

  public List<Route> routes() {
    return List.of(Route.post("/{db}/_preview", AccessRule.DATABASE_ADMIN, this::preview));
  }

  private void preview(Exchange exchange) throws IOException {
    ObjectNode design = Json.object();
    ObjectNode views = design.putObject("views");
    ObjectNode view = views.putObject("preview");
    String firstId = "";
    for (Map.Entry<String, JsonNode> member : exchange.bodyObject().properties()) {
      String name = member.getKey();
      switch (name) {
        case "map", "reduce" -> view.set(name, member.getValue());
        case "lib" -> views.set(name, member.getValue());
        case "options" -> design.set(name, member.getValue());
        case "startkey_docid" -> firstId = requireId(member.getValue());
        default ->
            throw ErrorCode.BAD_REQUEST.because(
                "A preview takes `map`, `reduce`, `lib`, `options` and `startkey_docid`, but not `"
                    + name
                    + "`.");
      }
    }
    ViewDefinition definition = DesignDocuments.definition(Json.bytes(design)).orElseThrow();
    exchange.answer(200, run(exchange.database(), definition, firstId));
  }

  private byte[] run(DatabaseReference reference, ViewDefinition definition, String firstId) {
    if (!running.tryAcquire()) {
      throw ErrorCode.TOO_MANY_REQUESTS.because(
          MAX_RUNNING + " previews are running already, which is the most at once. Try again.");
    }
    try {
      Sample sample = Sample.read(namespace, reference, definition, firstId);
      return new Preview(sandbox, definition, sample).answer();
    } finally {
      running.release();
    }
  }

  private static String requireId(JsonNode id) {
    if (!id.isTextual() || !(id.asText().isEmpty() || DocumentIds.isStorable(id.asText()))) {
      throw ErrorCode.BAD_REQUEST.because(
          "`startkey_docid` must be text that a document's id can begin with.");
    }
    return id.asText();
  }
}
