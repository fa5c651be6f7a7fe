package io.viewstream.views.reduce;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceResult;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The base of the built-in reduces that refuse some values. The error names the refused value whose
 * JSON bytes sort first. So it can be stored and merged like any other aggregate, and does not
 * depend on the order of the rows.
 */
abstract class NumericAccumulator extends Accumulator {
  private static final int MAX_CAUSE_BYTES = 1000;
  private static final String ERROR = "builtin_reduce_error";

  /** Thrown for a value that the built-in cannot take. */
  static final class Refused extends RuntimeException {
    Refused() {
      super(null, null, false, false);
    }
  }

  private final String requirement;
  private byte @Nullable [] refused;

  /** The reason of the error that {@link #result} has given, if any. */
  private @Nullable String failure;

  NumericAccumulator(String view, String requirement) {
    super(view);
    this.requirement = requirement;
  }

  /**
   * Adds one value. Throws {@link Refused} if the reduce cannot take it, or {@link ApiException} if
   * it nests too deeply to be read.
   */
  abstract void takeValue(ViewRow row, byte[] value);

  abstract void mergeState(ByteReader in);

  abstract void writeState(ByteWriter out);

  /** Returns the answer's JSON. It is called only if no value was refused. */
  abstract byte[] value();

  @Override
  final void take(ViewRow row, byte[] value) {
    try {
      takeValue(row, value);
    } catch (Refused | ApiException e) {
      refuse(value.length <= MAX_CAUSE_BYTES ? value : beginningOf(value));
    }
  }

  private static byte[] beginningOf(byte[] json) {
    return new JsonBuilder(MAX_CAUSE_BYTES)
        .string(new String(json, 0, MAX_CAUSE_BYTES, UTF_8) + "...")
        .toArray();
  }

  private void refuse(byte[] value) {
    if (refused == null || Arrays.compareUnsigned(value, refused) < 0) {
      refused = value;
    }
  }

  @Override
  final void merge(byte[] aggregate) {
    ByteReader in = new ByteReader(aggregate);
    if (in.flag()) {
      refuse(in.rest());
    } else {
      mergeState(in);
    }
  }

  @Override
  final byte[] aggregate() {
    ByteWriter out = new ByteWriter(32).flag(refused != null);
    if (refused != null) {
      out.put(refused);
    } else {
      writeState(out);
    }
    return out.toArray();
  }

  @Override
  public final ReduceResult result() {
    return new ReduceResult.Value(
        refused == null
            ? value()
            : openError(requirement)
                .literal(",\"caused_by\":")
                .raw(refused)
                .literal("}")
                .toArray());
  }

  @Override
  public final ReduceResult outcome() {
    ReduceResult result = result();
    return failure == null ? result : new ReduceResult.Failure(ERROR, failure);
  }

  /** Returns why values that the reduce takes one by one do not go together, if they do not. */
  Optional<String> mismatch() {
    return Optional.empty();
  }

  @Override
  public final Optional<BucketFunction.Failure> failure() {
    return (refused == null ? mismatch() : Optional.of(requirement))
        .map(cause -> new BucketFunction.Failure("builtin_reduce_error", reason(cause)));
  }

  /** Returns the JSON of an error that no single value caused. */
  final byte[] error(String cause) {
    return openError(cause).literal("}").toArray();
  }

  private JsonBuilder openError(String cause) {
    failure = reason(cause);
    return new JsonBuilder(256)
        .literal("{\"error\":")
        .string(ERROR)
        .literal(",\"reason\":")
        .string(failure);
  }
}
