package io.viewstream.views.reduce;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceCall;
import io.viewstream.javascript.ReduceLimit;
import io.viewstream.javascript.ReduceResult;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The accumulator of a JavaScript reduce. It only collects its input, so rows can be added inside a
 * transaction, and {@link Reducer} calls the function later. The function gets its input in
 * ascending order, even for a descending query.
 */
final class ScriptAccumulator extends Accumulator {
  /**
   * This is the most rows that a bucket of the default size has, so one call reduces such a bucket.
   */
  private static final int ROWS_PER_CALL = 192;

  private static final int ROW_BYTES_PER_CALL = 256_000;
  private static final int VALUES_PER_REREDUCE = 64;
  private static final String OVERFLOW = "reduce_overflow_error";

  /** The arguments of a call to make, and the receiver of its result. */
  record Call(ReduceCall arguments, Consumer<ReduceResult> receiver) {}

  /** The adjacent rows of one call, or the value that they were reduced to. */
  private static final class Part {
    final List<ViewRow> rows = new ArrayList<>();
    int bytes;
    byte @Nullable [] value;
  }

  private final ReduceLimit limit;
  private final boolean descending;
  private final boolean endsWithRereduce;

  /** The values of the first parts, which wait for a rereduce. */
  private final List<byte[]> values = new ArrayList<>();

  private final Deque<Part> parts = new ArrayDeque<>(2);
  private int bytesOfValues;

  /** Whether the first of the values came from a rereduce that this accumulator asked for. */
  private boolean rereduced;

  private ReduceResult.@Nullable Failure failure;

  ScriptAccumulator(String view, ReduceLimit limit, boolean descending, boolean endsWithRereduce) {
    super(view);
    this.limit = limit;
    this.endsWithRereduce = endsWithRereduce;
    this.descending = descending;
  }

  @Override
  void take(ViewRow row, byte[] value) {
    Part last = parts.peekLast();
    if (last == null
        || last.value != null
        || last.rows.size() == ROWS_PER_CALL
        || last.bytes >= ROW_BYTES_PER_CALL) {
      last = new Part();
      parts.add(last);
    }
    last.rows.add(row);
    last.bytes += row.position().length + value.length;
  }

  @Override
  void merge(byte[] aggregate) {
    Part part = new Part();
    parts.add(part);
    reduced(part, aggregate);
  }

  @Override
  public boolean isEvaluated() {
    int mostValues = endsWithRereduce && !rereduced ? 0 : 1;
    return failure != null || (parts.isEmpty() && values.size() <= mostValues);
  }

  @Override
  public boolean hasFailed() {
    return failure != null;
  }

  @Override
  public Optional<BucketFunction.Failure> failure() {
    return Optional.ofNullable(failure)
        .filter(failed -> !failed.error().equals(OVERFLOW))
        .map(failed -> new BucketFunction.Failure(failed.error(), failed.reason()));
  }

  @Override
  public boolean passedLimit() {
    return failure != null && Set.of("timeout", "out_of_memory").contains(failure.error());
  }

  /**
   * Returns up to {@code max} calls that do not depend on each other. The caller may make only the
   * first few, and ask again for the rest.
   */
  List<Call> nextCalls(int max) {
    if (isEvaluated()) {
      return List.of();
    }
    if (parts.isEmpty() || isRereduceFull()) {
      return List.of(call(new ReduceCall(null, array(ascending(values))), this::rereduced));
    }
    return parts.stream()
        .filter(part -> part.value == null)
        .limit(max)
        .map(part -> call(arguments(ascending(part.rows)), value -> reduced(part, value)))
        .toList();
  }

  private Call call(ReduceCall arguments, Consumer<byte[]> receiver) {
    return new Call(
        arguments,
        result -> {
          if (failure != null) {
            return;
          }
          if (result instanceof ReduceResult.Failure failed) {
            failure = new ReduceResult.Failure(failed.error(), reason(failed.reason()));
          } else if (result instanceof ReduceResult.Value value
              && value.json().length <= MAX_RESULT_BYTES) {
            receiver.accept(value.json());
          } else {
            failure = new ReduceResult.Failure(OVERFLOW, reason(tooLarge()));
          }
        });
  }

  private static ReduceCall arguments(List<ViewRow> rows) {
    JsonBuilder keys = new JsonBuilder(48 * rows.size());
    String opening = "[[";
    for (ViewRow row : rows) {
      keys.literal(opening).raw(row.key()).literal(",").string(row.documentId());
      opening = "],[";
    }
    return new ReduceCall(
        keys.literal("]]").toArray(), array(rows.stream().map(ViewRow::value).toList()));
  }

  private <T> List<T> ascending(List<T> asAdded) {
    List<T> items = new ArrayList<>(asAdded);
    if (descending) {
      Collections.reverse(items);
    }
    return items;
  }

  private void reduced(Part part, byte[] value) {
    part.rows.clear();
    part.value = value;
    collectValues();
  }

  private void rereduced(byte[] value) {
    rereduced = true;
    values.clear();
    values.add(value);
    bytesOfValues = value.length;
    collectValues();
  }

  private void collectValues() {
    while (!parts.isEmpty() && !isRereduceFull()) {
      byte[] value = parts.getFirst().value;
      if (value == null) {
        return;
      }
      parts.removeFirst();
      values.add(value);
      bytesOfValues += value.length;
    }
  }

  private boolean isRereduceFull() {
    return values.size() == VALUES_PER_REREDUCE
        || (values.size() > 1 && bytesOfValues >= MAX_RESULT_BYTES);
  }

  @Override
  byte[] aggregate() {
    return values.get(0);
  }

  @Override
  public ReduceResult result() {
    if (failure != null) {
      return failure;
    }
    return overflow(limit, aggregate())
        .<ReduceResult>map(cause -> new ReduceResult.Failure(OVERFLOW, reason(cause)))
        .orElseGet(() -> new ReduceResult.Value(aggregate()));
  }
}
