package io.viewstream.mango.selector;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.ValueOrder;
import java.math.BigInteger;
import java.util.Iterator;
import java.util.Locale;

/** One operator with its argument, which tests the value of a field. */
public sealed interface Condition {
  boolean test(JsonSlice value, DocumentBudget budget);

  ObjectNode toJson();

  /** Returns the condition that holds for exactly the other values. */
  default Condition negated() {
    return new Not(this);
  }

  /** {@code $eq}, {@code $ne}, {@code $lt}, {@code $lte}, {@code $gt} and {@code $gte}. */
  record Compare(Comparison comparison, JsonSlice operand, ValueOrder order) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return comparison.holds(order.compare(value, operand, budget));
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set(comparison.operator(), Json.parse(operand.toArray()));
    }

    @Override
    public Condition negated() {
      return new Compare(comparison.negated(), operand, order);
    }
  }

  /**
   * {@code $in}, or {@code $nin} if {@code wanted} is false. If the value is an array, its elements
   * are looked for, and not the array itself.
   */
  record In(ValueList operands, boolean wanted) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return wanted
          == (value.type() == JsonSlice.Type.ARRAY
              ? value.hasChild(element -> operands.contains(element, budget), budget)
              : operands.contains(value, budget));
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set(wanted ? "$in" : "$nin", operands.json());
    }

    @Override
    public Condition negated() {
      return new In(operands, !wanted);
    }
  }

  /** {@code $all}: an array has each of the operands, of which there must be at least one. */
  record All(ValueList operands) implements Condition {
    /** As in CouchDB, a single operand that is an array also matches an equal array. */
    public boolean matchesWholeArray() {
      return operands.json().size() == 1 && operands.json().get(0).isArray();
    }

    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type() == JsonSlice.Type.ARRAY
          && !operands.sorted().isEmpty()
          && (operands.areAllIn(value, budget)
              || (matchesWholeArray() && operands.contains(value, budget)));
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$all", operands.json());
    }
  }

  /** {@code $exists}. */
  record Exists(boolean wanted) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return wanted;
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().put("$exists", wanted);
    }

    @Override
    public Condition negated() {
      return new Exists(!wanted);
    }
  }

  /** {@code $type}. No value has a type with an unknown name. */
  record HasType(String name) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type().name().toLowerCase(Locale.ROOT).equals(name);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().put("$type", name);
    }
  }

  /** {@code $size}, the length of an array. */
  record Size(BigInteger size) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type() == JsonSlice.Type.ARRAY
          && size.equals(BigInteger.valueOf(value.countChildren(budget)));
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().put("$size", size);
    }
  }

  /** {@code $mod}. The remainder has the sign of the value, which must be an integer. */
  record Mod(BigInteger divisor, BigInteger remainder) implements Condition {
    /** Parsing and dividing take about as long for each digit as visiting this many bytes. */
    private static final int COST_PER_DIGIT = 10;

    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      if (value.type() != JsonSlice.Type.NUMBER) {
        return false;
      }
      budget.visit((long) COST_PER_DIGIT * value.length());
      return value.isInteger()
          && new BigInteger(value.toString()).remainder(divisor).equals(remainder);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$mod", Json.array().add(divisor).add(remainder));
    }
  }

  /** {@code $beginsWith}. */
  record BeginsWith(String prefix) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      budget.visit(Math.min(prefix.length(), value.length()));
      return value.type() == JsonSlice.Type.STRING && value.text().startsWith(prefix);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().put("$beginsWith", prefix);
    }
  }

  /** {@code $regex}. */
  record Matches(Regex regex) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type() == JsonSlice.Type.STRING && regex.isFoundIn(value, budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().put("$regex", regex.toString());
    }
  }

  /** {@code $elemMatch}. */
  record AnyElement(Selector selector) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type() == JsonSlice.Type.ARRAY
          && value.hasChild(element -> selector.test(element, budget), budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$elemMatch", selector.toJson());
    }
  }

  /** {@code $allMatch}. An empty array does not match. */
  record EveryElement(Selector selector) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return value.type() == JsonSlice.Type.ARRAY
          && value.children(budget).hasNext()
          && !value.hasChild(element -> !selector.test(element, budget), budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$allMatch", selector.toJson());
    }
  }

  /** {@code $keyMapMatch}: the name of some member of an object matches. */
  record AnyKey(Selector selector) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      if (value.type() != JsonSlice.Type.OBJECT) {
        return false;
      }
      for (Iterator<JsonSlice> children = value.children(budget); children.hasNext(); ) {
        if (selector.test(children.next(), budget)) {
          return true;
        }
        children.next(); // This is the member's value.
      }
      return false;
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$keyMapMatch", selector.toJson());
    }
  }

  /** The negation of an operator that has no opposite. */
  record Not(Condition condition) implements Condition {
    @Override
    public boolean test(JsonSlice value, DocumentBudget budget) {
      return !condition.test(value, budget);
    }

    @Override
    public ObjectNode toJson() {
      return Json.object().set("$not", condition.toJson());
    }
  }
}
