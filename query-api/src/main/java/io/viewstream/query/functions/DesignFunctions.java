package io.viewstream.query.functions;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.javascript.Program;
import java.util.HexFormat;
import java.util.List;

/** Finds a function in a design document. */
public final class DesignFunctions {
  private DesignFunctions() {}

  /**
   * Returns the function as a program whose modules are the whole design document. Its owner
   * changes with any change of that document.
   *
   * @param kind the singular of the member that holds the functions, such as {@code show}. For
   *     {@code view}, the function is the view's map.
   */
  public static Program find(Database database, Document design, String kind, String name) {
    byte[] json = design.toJson();
    JsonNode members = Json.parse(json);
    JsonNode functions = members.path(kind + "s");
    JsonNode source = kind.equals("view") ? functions.path(name).path("map") : functions.path(name);
    if (source.isMissingNode()) {
      throw ErrorCode.NOT_FOUND.because(
          "missing json key: " + (functions.isMissingNode() ? kind + "s" : name));
    }
    if (!members.path("language").asText("javascript").equalsIgnoreCase("javascript")
        || !source.isTextual()) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "Only JavaScript functions can be run, and the %s `%s` of %s is none."
              .formatted(kind, name, design.id()));
    }
    String owner =
        String.join(
            "/",
            Long.toString(database.keys().id()),
            kind,
            HexFormat.of().formatHex(Digests.sha256().digest(json)),
            name);
    return new Program(
        owner,
        design.id(),
        List.of(new Program.Source(name, source.asText())),
        new String(json, UTF_8));
  }
}
