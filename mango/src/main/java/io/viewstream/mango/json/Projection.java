package io.viewstream.mango.json;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The {@code fields} of a query: the parts of each document that the answer shows.
 *
 * @param fields empty if whole documents are shown
 */
public record Projection(List<FieldPath> fields) {
  public static final Projection WHOLE = new Projection(List.of());

  private static final int MAX_FIELDS = 1000;

  /** A member of the result. It has either a copied value, or members of its own. */
  private static final class Member {
    final Map<String, Member> members = new LinkedHashMap<>();
    @Nullable JsonSlice value;

    JsonBuilder appendTo(JsonBuilder json) {
      if (value != null) {
        return value.appendTo(json);
      }
      String separator = "";
      json.literal("{");
      for (Map.Entry<String, Member> member : members.entrySet()) {
        member.getValue().appendTo(json.literal(separator).string(member.getKey()).literal(":"));
        separator = ",";
      }
      return json.literal("}");
    }
  }

  public static Projection parse(JsonNode fields) {
    if (!fields.isArray() || fields.size() > MAX_FIELDS) {
      throw ErrorCode.INVALID_FIELDS.because(
          "`fields` must be an array of at most " + MAX_FIELDS + " strings.");
    }
    if (!fields.valueStream().allMatch(JsonNode::isTextual)) {
      throw ErrorCode.INVALID_FIELD.because("Each of the `fields` must be a string.");
    }
    return new Projection(
        fields.valueStream().map(field -> FieldPath.parse(field.asText())).toList());
  }

  public boolean isWhole() {
    return fields.isEmpty();
  }

  public byte[] apply(byte[] document) {
    if (isWhole()) {
      return document;
    }
    JsonSlice root = JsonSlice.of(document);
    DocumentBudget budget = new DocumentBudget(root);
    return assemble(field -> field.find(root, budget));
  }

  /**
   * Builds an object of the fields for which {@code values} gives a value. As in CouchDB, a
   * position in an array becomes the name of a member.
   */
  public byte[] assemble(Function<FieldPath, @Nullable JsonSlice> values) {
    Member root = new Member();
    for (FieldPath field : fields) {
      JsonSlice value = values.apply(field);
      if (value != null) {
        Member member = root;
        for (String name : field.names()) {
          member = member.members.computeIfAbsent(name, unused -> new Member());
        }
        member.value = value;
      }
    }
    return root.appendTo(new JsonBuilder(128)).toArray();
  }
}
