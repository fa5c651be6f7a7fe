package io.viewstream.mango.plan;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** One range of an index that a query reads. */
public final class IndexRange {
  private static final byte[] ARRAY_TAG = Arrays.copyOf(Interval.ARRAYS.low().key(), 1);
  private static final KeyRange DESIGN_IDS = Interval.idsBeginningWith(DocumentIds.DESIGN_PREFIX);

  /** CouchDB's {@code _explain} shows this for a value above all others. */
  static final String MAX = "<MAX>";

  private final KeyRange positions;
  private final boolean exact;

  /** The alternatives at which the range begins and ends. They differ if ranges were merged. */
  private final Alternative first;

  private final Alternative last;

  private IndexRange(KeyRange positions, boolean exact, Alternative first, Alternative last) {
    this.positions = positions;
    this.exact = exact;
    this.first = first;
    this.last = last;
  }

  /** Returns the ranges of an index's rows, whose encoded keys all follow {@code keyPrefix}. */
  static List<IndexRange> ofKeys(List<Alternative> alternatives, Subspace keyPrefix) {
    return covering(alternatives, new Subspace(keyPrefix.join(ARRAY_TAG)));
  }

  /** Returns the ranges of {@code _all_docs}, as far as their ids begin with {@code idPrefix}. */
  static List<IndexRange> ofIds(List<Alternative> alternatives, Optional<String> idPrefix) {
    Optional<KeyRange> ids = idPrefix.map(Interval::idsBeginningWith);
    return covering(alternatives, new Subspace(new byte[0])).stream()
        .flatMap(range -> ids.map(range::within).orElseGet(range::withoutDesigns))
        .toList();
  }

  /** Returns the ranges that hold the alternatives' rows, in order and without overlaps. */
  private static List<IndexRange> covering(List<Alternative> alternatives, Subspace start) {
    List<IndexRange> merged = new ArrayList<>();
    for (IndexRange range :
        alternatives.stream()
            .map(alternative -> of(alternative, start))
            .sorted(Comparator.comparing(each -> each.positions.begin(), Arrays::compareUnsigned))
            .toList()) {
      int previous = merged.size() - 1;
      if (previous >= 0 && merged.get(previous).positions.contains(range.positions.begin())) {
        merged.set(previous, merged.get(previous).join(range));
      } else {
        merged.add(range);
      }
    }
    return merged;
  }

  private static IndexRange of(Alternative alternative, Subspace start) {
    List<Interval> intervals = alternative.intervals();
    int bounding = boundingField(alternative);
    Subspace prefix = start;
    for (Interval single : intervals.subList(0, bounding)) {
      prefix = new Subspace(prefix.join(single.low().key()));
    }
    Interval bounds = intervals.get(bounding);
    return new IndexRange(
        new KeyRange(prefix.join(bounds.low().key()), prefix.join(bounds.high().key())),
        alternative.exact() && intervals.stream().skip(bounding + 1L).allMatch(Interval::isAll),
        alternative,
        alternative);
  }

  /** Returns the last field that narrows the range. Each one before it has a single value. */
  private static int boundingField(Alternative alternative) {
    return Math.max(0, alternative.narrowingFields() - 1);
  }

  private IndexRange join(IndexRange later) {
    if (Arrays.compareUnsigned(later.positions.end(), positions.end()) <= 0) {
      return this;
    }
    return new IndexRange(
        new KeyRange(positions.begin(), later.positions.end()),
        exact && later.exact,
        first,
        later.last);
  }

  private Stream<IndexRange> withoutDesigns() {
    return parts(positions.before(DESIGN_IDS.begin()), positions.from(DESIGN_IDS.end()));
  }

  private Stream<IndexRange> within(KeyRange ids) {
    return parts(positions.from(ids.begin()).before(ids.end()));
  }

  private Stream<IndexRange> parts(KeyRange... parts) {
    return Stream.of(parts)
        .filter(part -> !part.isEmpty())
        .map(part -> new IndexRange(part, exact, first, last));
  }

  /** Returns the rows' keys without the prefix of their index. */
  public KeyRange positions() {
    return positions;
  }

  /** Whether every row in the range is known to match. */
  public boolean isExact() {
    return exact;
  }

  /** Returns the range as {@code _explain} shows it. An end without a value is open. */
  ObjectNode toJson() {
    ObjectNode json = Json.object();
    json.set("start_key", key(first, Interval::low));
    json.put("inclusive_start", first.intervals().get(boundingField(first)).low().inclusive());
    json.set("end_key", key(last, Interval::high).add(MAX));
    json.put("inclusive_end", last.intervals().get(boundingField(last)).high().inclusive());
    return json.put("exact", exact);
  }

  private static ArrayNode key(Alternative alternative, Function<Interval, Interval.Bound> end) {
    ArrayNode key = Json.array();
    for (Interval interval : alternative.intervals().subList(0, alternative.narrowingFields())) {
      JsonSlice value = end.apply(interval).value();
      if (value != null) {
        key.add(Json.parse(value.toArray()));
      }
    }
    return key;
  }
}
