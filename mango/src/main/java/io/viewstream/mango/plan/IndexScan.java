package io.viewstream.mango.plan;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.mango.json.DocumentBudget;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.json.Projection;
import io.viewstream.mango.selector.Selector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** The reading of some ranges of one index, and what its rows can tell without their documents. */
public final class IndexScan {
  private final NamedIndex index;
  private final Selector selector;

  /** What precedes the encoded key of each row. It is empty unless the scan is of one partition. */
  private final Subspace keyPrefix;

  private final List<Alternative> alternatives;
  private final List<IndexRange> ranges;
  private final Selector onRow;
  private final boolean rowsDecide;
  private final boolean mayRepeat;
  private final boolean exact;

  IndexScan(NamedIndex index, Selector selector, Optional<Partition> partition) {
    this.keyPrefix = new Subspace(partition.map(Partition::keyPrefix).orElse(new byte[0]));
    this.index = index;
    this.selector = selector;
    this.alternatives = new SelectorAnalysis(index).alternatives(selector);
    RequestBudget.reserveTemporary(memoryBytes());
    this.ranges =
        index.isAllDocs()
            ? IndexRange.ofIds(alternatives, partition.map(Partition::idPrefix))
            : IndexRange.ofKeys(alternatives, keyPrefix);
    this.onRow = onRow(selector);
    this.exact = ranges.stream().allMatch(IndexRange::isExact);
    this.rowsDecide = isInRows(selector);
    int elements = index.definition().positionOfElements();
    this.mayRepeat = elements >= 0 && !(isConstant(elements) && elements < leastSingleFields());
  }

  private IndexScan(IndexScan whole, List<IndexRange> ranges) {
    this.index = whole.index;
    this.selector = whole.selector;
    this.keyPrefix = whole.keyPrefix;
    this.alternatives = whole.alternatives;
    this.ranges = ranges;
    this.onRow = whole.onRow;
    this.rowsDecide = whole.rowsDecide;
    this.mayRepeat = whole.mayRepeat;
    this.exact = ranges.stream().allMatch(IndexRange::isExact);
  }

  /** Returns a scan of some of the ranges. */
  public IndexScan restrictedTo(Predicate<IndexRange> wanted) {
    return new IndexScan(this, ranges.stream().filter(wanted).toList());
  }

  public NamedIndex index() {
    return index;
  }

  /** Returns what a document must match to be a result of this scan. */
  public Selector selector() {
    return selector;
  }

  public List<IndexRange> ranges() {
    return ranges;
  }

  /**
   * Whether one document may have several rows in the ranges, for different elements of an array.
   */
  public boolean mayRepeat() {
    return mayRepeat;
  }

  /** Whether each row in a range stands for one match, so that counting rows counts matches. */
  public boolean isCountable(IndexRange range) {
    return range.isExact() && !mayRepeat;
  }

  /** Whether every row in the ranges is a result. */
  public boolean isExact() {
    return exact && !mayRepeat;
  }

  /** Whether the rows alone say which documents match. */
  public boolean decides() {
    return !mayRepeat && (rowsDecide || exact);
  }

  /** Whether the rows also hold all fields to show, so that no document needs to be read. */
  public boolean covers(Projection fields) {
    return !index.isAllDocs()
        && !fields.isWhole()
        && decides()
        && fields.fields().stream().allMatch(field -> positionInRow(field) >= 0);
  }

  /** Whether a row can show that its document does not match. If not, {@link #admits} is true. */
  public boolean filtersRows() {
    return !onRow.equals(new Selector.Everything());
  }

  /** Returns a row's values as an array: those of its key, and then its document's id. */
  public static JsonSlice valuesOf(byte[] keyJson, String documentId) {
    return JsonSlice.of(
        new JsonBuilder(keyJson.length + documentId.length() + 4)
            .raw(keyJson, 0, keyJson.length - 1)
            .literal(",")
            .string(documentId)
            .literal("]")
            .toArray());
  }

  /** Whether a row's document may match. If the scan {@link #decides}, it does match. */
  public boolean admits(JsonSlice rowValues) {
    return onRow.matches(rowValues);
  }

  /** Builds a result from a row's values. The scan must {@link #covers cover} the fields. */
  public byte[] project(Projection fields, JsonSlice rowValues) {
    List<JsonSlice> values = new ArrayList<>();
    rowValues.children(DocumentBudget.unlimited()).forEachRemaining(values::add);
    return fields.assemble(field -> values.get(positionInRow(field)));
  }

  /**
   * Returns the lowest position that a document's rows have in the ranges. A scan that {@link
   * #mayRepeat} gives the document only at that row, so no page has to remember earlier ones.
   */
  public Optional<byte[]> firstPosition(String documentId, JsonSlice document) {
    return index
        .definition()
        .keysOf(document, IndexMaintainer.MAX_TRANSACTION_BYTES_PER_DOCUMENT)
        .orElse(List.of())
        .stream()
        .map(key -> ViewRow.position(keyPrefix.join(Collation.ICU.encode(key)), documentId, 0))
        .filter(
            position -> {
              int range = firstRangeEndingAfter(position);
              return range < ranges.size() && ranges.get(range).positions().contains(position);
            })
        .min(Arrays::compareUnsigned);
  }

  /**
   * Returns the index of the first range whose end is above a position, or the number of ranges.
   */
  public int firstRangeEndingAfter(byte[] position) {
    int low = 0;
    int high = ranges.size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (Arrays.compareUnsigned(ranges.get(middle).positions().end(), position) > 0) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  /** Returns about how much memory the alternatives and their ranges take. */
  long memoryBytes() {
    return alternatives.stream().mapToLong(Alternative::memoryBytes).sum()
        + 2L * keyPrefix.prefix().length * alternatives.size();
  }

  /** Returns how many of the index's leading fields narrow every range. */
  int narrowingFields() {
    return alternatives.stream()
        .mapToInt(Alternative::narrowingFields)
        .min()
        .orElse(index.definition().fields().size());
  }

  private int leastSingleFields() {
    return alternatives.stream()
        .mapToInt(Alternative::singleFields)
        .min()
        .orElse(Integer.MAX_VALUE);
  }

  /** Whether all matches have the same value in the field at a position. */
  boolean isConstant(int position) {
    return alternatives.stream()
        .map(alternative -> alternative.intervals().get(position))
        .allMatch(
            interval ->
                interval.single()
                    && Arrays.equals(
                        interval.low().key(),
                        alternatives.get(0).intervals().get(position).low().key()));
  }

  private int positionInRow(FieldPath field) {
    return field.equals(FieldPath.ID)
        ? index.definition().fields().size()
        : index.definition().positionOf(field);
  }

  private boolean isInRows(Selector part) {
    return part.fields().allMatch(field -> positionInRow(field) >= 0);
  }

  /** Rewrites a selector to test a row's values. A condition on another field becomes true. */
  private Selector onRow(Selector part) {
    if (part instanceof Selector.And and) {
      List<Selector> parts =
          and.parts().stream()
              .map(this::onRow)
              .filter(each -> !each.equals(new Selector.Everything()))
              .toList();
      return parts.isEmpty() ? new Selector.Everything() : new Selector.And(parts);
    }
    if (part instanceof Selector.Or or) {
      List<Selector> parts = or.parts().stream().map(this::onRow).toList();
      return parts.contains(new Selector.Everything())
          ? new Selector.Everything()
          : new Selector.Or(parts);
    }
    if (part instanceof Selector.Not not && isInRows(not)) {
      return new Selector.Not(onRow(not.part()));
    }
    if (part instanceof Selector.Field field && isInRows(field)) {
      return new Selector.Field(
          FieldPath.parse(Integer.toString(positionInRow(field.path()))), field.condition());
    }
    return new Selector.Everything();
  }
}
