package io.viewstream.mango.plan;

import io.viewstream.mango.index.FieldIndex;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.ValueOrder;
import io.viewstream.mango.selector.Comparison;
import io.viewstream.mango.selector.Condition;
import io.viewstream.mango.selector.Selector;
import io.viewstream.mango.selector.ValueList;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Works out what a selector says about the rows of one index. */
final class SelectorAnalysis {
  /**
   * Conditions on several fields multiply their alternatives. One that would raise them above this
   * number narrows no range, and is checked on each row instead.
   */
  private static final int MAX_ALTERNATIVES = 20_000;

  private final FieldIndex index;
  private final boolean ofIds;

  /** Whether the selectors are within an {@code $elemMatch} on the array that the index holds. */
  private final boolean inElement;

  private final int elements;

  SelectorAnalysis(NamedIndex index) {
    this(index.definition(), index.isAllDocs(), false);
  }

  private SelectorAnalysis(FieldIndex index, boolean ofIds, boolean inElement) {
    this.index = index;
    this.ofIds = ofIds;
    this.inElement = inElement;
    this.elements = index.positionOfElements();
  }

  /** Whether every match has a value for the index's field at a position. */
  boolean requires(Selector selector, int position) {
    if (selector instanceof Selector.And and) {
      return and.parts().stream().anyMatch(part -> requires(part, position));
    }
    if (selector instanceof Selector.Or or) {
      return !or.parts().isEmpty()
          && or.parts().stream().allMatch(part -> requires(part, position));
    }
    if (!(selector instanceof Selector.Field field) || !field.requiresValue()) {
      return false;
    }
    if (positionOf(field) == position) {
      return true;
    }
    if (position != elements || !isOnTheArray(field)) {
      return false;
    }
    return field.condition() instanceof Condition.AnyElement any
        ? holdsWholeElements() || withinElement().requires(any.selector(), position)
        : listedElements(field).isPresent();
  }

  /** Returns alternatives such that every match that is in the index has a row in one of them. */
  List<Alternative> alternatives(Selector selector) {

    if (selector instanceof Selector.And and) {
      return ofAll(and.parts());
    }
    if (selector instanceof Selector.Or or && !or.parts().isEmpty()) {
      List<Alternative> alternatives = new ArrayList<>();
      for (Selector part : or.parts()) {
        alternatives.addAll(alternatives(part));
        if (alternatives.size() > MAX_ALTERNATIVES) {
          return anyRow(false);
        }
      }
      return alternatives;
    }
    if (selector instanceof Selector.Field field) {
      return ofField(field);
    }
    return anyRow(!(selector instanceof Selector.Not));
  }

  /** The parts that narrow the most come first, so that only the others can be left out. */
  private List<Alternative> ofAll(List<Selector> parts) {
    List<List<Alternative>> ofParts = new ArrayList<>();
    int total = 0;
    for (Selector part : parts) {
      ofParts.add(total > 2 * MAX_ALTERNATIVES ? anyRow(false) : alternatives(part));
      total += ofParts.get(ofParts.size() - 1).size();
    }
    ofParts.sort(
        Comparator.comparing(
                (List<Alternative> part) ->
                    part.size() <= 1
                        ? -1
                        : part.stream().mapToInt(Alternative::firstRestricted).max().orElseThrow())
            .thenComparing(List::size));
    List<Alternative> result = anyRow(true);
    long pairsLeft = 5L * MAX_ALTERNATIVES;
    for (List<Alternative> part : ofParts) {
      long pairs = (long) result.size() * part.size();
      pairsLeft -= pairs;
      if (pairsLeft < 0) {
        return result.stream().map(Alternative::inexact).toList();
      }
      List<Alternative> used = part;
      if (pairs > MAX_ALTERNATIVES) {
        pairsLeft += pairs - result.size();
        used = anyRow(false);
      }
      result = intersect(result, used);
    }
    return result;
  }

  private List<Alternative> intersect(List<Alternative> left, List<Alternative> right) {
    List<Alternative> both = new ArrayList<>();
    for (Alternative first : left) {
      for (Alternative second : right) {
        first.intersect(second, inElement ? -1 : elements).ifPresent(both::add);
      }
    }
    return both;
  }

  private List<Alternative> ofField(Selector.Field field) {
    int position = positionOf(field);
    if (position >= 0) {
      return ofCondition(position, field.condition());
    }
    if (!isOnTheArray(field)) {
      return anyRow(false);
    }
    if (field.condition() instanceof Condition.AnyElement any) {
      List<Alternative> ofElement = withinElement().alternatives(any.selector());
      // An element that matches has no row if it lacks the indexed part.
      return holdsWholeElements() || withinElement().requires(any.selector(), elements)
          ? ofElement
          : anyRow(false);
    }
    return listedElements(field)
        .map(
            listed ->
                listed.sorted().stream()
                    .limit(1)
                    .flatMap(
                        first -> compared(elements, Comparison.EQ, first, listed.order()).stream())
                    .map(
                        alternative ->
                            listed.sorted().size() == 1 ? alternative : alternative.inexact())
                    .toList())
        .orElseGet(() -> anyRow(false));
  }

  private List<Alternative> ofCondition(int position, Condition condition) {
    if (condition instanceof Condition.Compare compare) {
      return compared(position, compare.comparison(), compare.operand(), compare.order());
    }
    if (condition instanceof Condition.In in && in.wanted()) {
      List<Alternative> alternatives = new ArrayList<>();
      for (JsonSlice operand : in.operands().sorted()) {
        if (operand.type() != JsonSlice.Type.ARRAY) {
          alternatives.addAll(compared(position, Comparison.EQ, operand, in.operands().order()));
        }
      }
      if (!ofIds && !in.operands().sorted().isEmpty()) {
        alternatives.add(within(position, Interval.ARRAYS, false)); // `$in` looks inside arrays.
      }
      return alternatives;
    }
    if (condition instanceof Condition.BeginsWith begins) {
      return List.of(within(position, Interval.beginningWith(begins.prefix(), ofIds), ofIds));
    }
    if (condition instanceof Condition.Exists exists) {
      return exists.wanted() ? anyRow(true) : List.of();
    }
    return anyRow(false);
  }

  private List<Alternative> compared(
      int position, Comparison comparison, JsonSlice operand, ValueOrder order) {
    boolean inOtherOrder = order == ValueOrder.RAW && !ofIds;
    boolean exact = ofIds || !(inOtherOrder || ValueOrder.sharesItsKey(operand));
    if (exact || comparison == Comparison.EQ) {
      return Interval.of(comparison, operand, ofIds).stream()
          .map(interval -> within(position, interval, exact))
          .toList();
    }
    // Numbers with one key are in the order of their documents' ids. That says nothing about how
    // arrays or objects that hold them compare.
    if (inOtherOrder || comparison == Comparison.NE || operand.type() != JsonSlice.Type.NUMBER) {
      return anyRow(false);
    }
    Comparison inclusive = comparison.holds(1) ? Comparison.GTE : Comparison.LTE;
    return List.of(within(position, Interval.of(inclusive, operand, false).get(0), false));
  }

  /**
   * Returns the position of the index's field that has the values that a condition tests, or -1.
   */
  private int positionOf(Selector.Field field) {
    if (inElement) {
      return field.path().equals(inElement()) ? elements : -1;
    }
    return index.positionOf(field.path());
  }

  private boolean isOnTheArray(Selector.Field field) {
    return !inElement && elements >= 0 && index.fields().get(elements).path().equals(field.path());
  }

  /** Returns the operands of an {@code $all}, if each of them must be a row of the index. */
  private Optional<ValueList> listedElements(Selector.Field field) {
    return field.condition() instanceof Condition.All all
            && holdsWholeElements()
            && !all.matchesWholeArray()
        ? Optional.of(all.operands())
        : Optional.empty();
  }

  private boolean holdsWholeElements() {
    return inElement().equals(FieldPath.SELF);
  }

  private FieldPath inElement() {
    return index.fields().get(elements).inElement().orElseThrow();
  }

  private SelectorAnalysis withinElement() {
    return new SelectorAnalysis(index, false, true);
  }

  private Alternative within(int position, Interval interval, boolean exact) {
    return Alternative.any(index.fields().size(), exact).with(position, interval);
  }

  private List<Alternative> anyRow(boolean exact) {
    return List.of(Alternative.any(index.fields().size(), exact));
  }
}
