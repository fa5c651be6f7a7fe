package io.viewstream.mango.json;

import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The name of a field, such as {@code address.city} or {@code tags.0}. A dot separates its steps,
 * unless a backslash precedes the dot. Two paths are equal if their steps are.
 */
public final class FieldPath {
  /** The path of the value itself, as in a condition on the elements of an array. */
  public static final FieldPath SELF = new FieldPath("", List.of());

  public static final FieldPath ID = parse("_id");
  public static final FieldPath REVISION = parse("_rev");

  private static final int MAX_LENGTH = 2000;

  /** A short selector can have many long paths, since nested fields repeat their parents. */
  private static final int BYTES_PER_STEP = 150;

  /** {@code index} is the step as a position in an array, or -1 if it is not a number. */
  private record Step(JsonSlice name, int index) {}

  private final String text;
  private final List<String> names;
  private final List<Step> steps;

  private FieldPath(String text, List<String> names) {
    this.text = text;
    this.names = names;
    this.steps =
        names.stream()
            .map(name -> new Step(JsonSlice.of(TextNode.valueOf(name)), indexOf(name)))
            .toList();
  }

  /** Throws {@code invalid_field_name} if a step is empty, or the text is too long. */
  public static FieldPath parse(String text) {
    if (text.length() > MAX_LENGTH) {
      throw ErrorCode.INVALID_FIELD_NAME.because(
          "A field's name may have at most " + MAX_LENGTH + " characters.");
    }
    List<String> parts = split(text);
    RequestBudget.reserve((long) BYTES_PER_STEP * parts.size() + 6L * text.length());
    if (parts.contains("")) {
      throw ErrorCode.INVALID_FIELD_NAME.because(
          "Invalid field name: `" + text + "`. It has an empty part.");
    }
    return new FieldPath(text, parts.stream().map(part -> part.replace("\\", "")).toList());
  }

  /** Splits a field's name into its steps, which keep their backslashes. */
  public static List<String> split(String text) {
    List<String> parts = new ArrayList<>();
    int start = 0;
    for (int i = 0; i <= text.length(); i++) {
      if (i == text.length() || (text.charAt(i) == '.' && (i == 0 || text.charAt(i - 1) != '\\'))) {
        parts.add(text.substring(start, i));
        start = i + 1;
      }
    }
    return parts;
  }

  private static int indexOf(String name) {
    boolean isIndex =
        !name.isEmpty()
            && name.length() <= 9
            && name.chars().allMatch(digit -> digit >= '0' && digit <= '9');
    return isIndex ? Integer.parseInt(name) : -1;
  }

  public List<String> names() {
    return names;
  }

  /** Whether this is within a member such as {@code _id}, which a stored body does not hold. */
  public boolean isMetadata() {
    return names.isEmpty() || names.get(0).startsWith("_");
  }

  /** Returns the field's value, or null if {@code root} has none. */
  public @Nullable JsonSlice find(JsonSlice root, DocumentBudget budget) {
    JsonSlice value = root;
    for (int i = 0; i < steps.size() && value != null; i++) {
      value = child(value, steps.get(i), budget);
    }
    return value;
  }

  /**
   * Whether the path ends at an object that lacks the next member. As in CouchDB, a path that runs
   * into a scalar or past the end of an array has no value, and yet does not count as absent.
   */
  public boolean isAbsentFrom(JsonSlice root, DocumentBudget budget) {
    JsonSlice value = root;
    for (Step step : steps) {
      JsonSlice child = child(value, step, budget);
      if (child == null) {
        return value.type() == JsonSlice.Type.OBJECT;
      }
      value = child;
    }
    return false;
  }

  private static @Nullable JsonSlice child(JsonSlice parent, Step step, DocumentBudget budget) {
    if (parent.type() == JsonSlice.Type.OBJECT) {
      return parent.childTable().member(step.name, budget);
    }
    if (parent.type() != JsonSlice.Type.ARRAY || step.index < 0) {
      return null;
    }
    budget.visit(step.name.length());
    return parent.childTable().element(step.index, budget);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FieldPath path && names.equals(path.names);
  }

  @Override
  public int hashCode() {
    return names.hashCode();
  }

  /** Returns the name as it was written. */
  @Override
  public String toString() {
    return text;
  }
}
