package io.viewstream.views.reduce;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.ReduceLimit;
import java.util.Optional;

/** Implements {@code _sum}. */
final class SumAccumulator extends NumericAccumulator {
  private final ReduceLimit limit;
  private final JsonSum total = new JsonSum();

  /**
   * A lower bound on the size of the total's JSON. Once it exceeds {@link #MAX_RESULT_BYTES}, no
   * more arrays, objects or buckets are added, and the result is an error.
   */
  private int leastBytes;

  SumAccumulator(String view, ReduceLimit limit) {
    super(
        view,
        "_sum takes numbers, arrays of numbers, and objects whose members are any of the three.");
    this.limit = limit;
  }

  @Override
  void takeValue(ViewRow row, byte[] value) {
    if (Decimals.isNumber(value)) {
      leastBytes += total.add(0, Decimals.parse(value));
    } else {
      add(Json.read(value, JsonSum::parse));
    }
  }

  private void add(JsonSum other) {
    if (leastBytes <= MAX_RESULT_BYTES) {
      leastBytes += total.add(other);
    }
  }

  @Override
  void mergeState(ByteReader in) {
    add(JsonSum.read(in));
  }

  /**
   * Writes the total. One that is incomplete because of {@link #leastBytes} is far too large for a
   * bucket, so it is never stored.
   */
  @Override
  void writeState(ByteWriter out) {
    total.write(out);
  }

  @Override
  Optional<String> mismatch() {
    return total.isMixed()
        ? Optional.of("_sum cannot add an object to a number or an array.")
        : Optional.empty();
  }

  @Override
  byte[] value() {
    if (leastBytes > MAX_RESULT_BYTES) {
      return error(tooLarge());
    }
    Optional<String> mismatch = mismatch();
    if (mismatch.isPresent()) {
      return error(mismatch.get());
    }
    byte[] json = total.show(new JsonBuilder(24)).toArray();
    return json.length > MAX_RESULT_BYTES
        ? error(tooLarge())
        : overflow(limit, json).map(this::error).orElse(json);
  }
}
