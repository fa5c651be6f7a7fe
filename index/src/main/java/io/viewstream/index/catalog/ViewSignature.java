package io.viewstream.index.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.json.Json;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * Identifies one view of a definition by its content, so that the catalog can store equal views
 * once. No digest depends on the view's name or on its siblings.
 *
 * @param name the view's name in the design document
 * @param rows a digest of everything that decides the view's rows
 * @param whole a digest that also covers the view's reduce. It equals {@code rows} if there is
 *     none.
 * @param group views can be filled in one pass over the documents only if their groups are equal.
 *     It includes the kind's name.
 * @param source for a chained view, the name of its source in the same design document
 */
public record ViewSignature(
    String name, String rows, String whole, String group, Optional<String> source) {

  /**
   * Returns the signatures of a definition's views, for a kind that has no reduce and whose views
   * depend only on their own members and on the definition's other members.
   */
  public static List<ViewSignature> of(IndexDefinition definition) {
    ObjectNode shared = (ObjectNode) Json.parse(definition.canonical());
    JsonNode views = shared.remove("views");
    String group = digest(shared);
    List<ViewSignature> signatures = new ArrayList<>();
    for (String name : definition.viewNames()) {
      String rows = digest(Json.array().add(group).add(views.get(name)));
      signatures.add(new ViewSignature(name, rows, rows, group, Optional.empty()));
    }
    return signatures;
  }

  /** Returns the MD5 of a JSON value's text, in hex. */
  public static String digest(JsonNode value) {
    return HexFormat.of().formatHex(Digests.md5().digest(Json.bytes(value)));
  }

  static ViewSignature read(ByteReader reader) {
    return new ViewSignature(
        reader.text(),
        reader.text(),
        reader.text(),
        reader.text(),
        reader.flag() ? Optional.of(reader.text()) : Optional.empty());
  }

  void write(ByteWriter writer) {
    writer.text(name).text(rows).text(whole).text(group).flag(source.isPresent());
    source.ifPresent(writer::text);
  }
}
