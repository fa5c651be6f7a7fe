package io.viewstream.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The view that {@link Reads#hinted} returns. It turns each read into a {@link Hint}. */
abstract class HintedReads implements Reads {
  abstract PendingRead<RangeResult> start(Hint hint);

  @Override
  @SuppressWarnings("NullAway") // NullAway does not see that the type argument is nullable.
  public final PendingRead<byte @Nullable []> startGet(byte[] key) {
    PendingRead<RangeResult> read = start(Hint.of(key));
    return () -> {
      List<KeyValue> rows = read.get().rows();
      return rows.isEmpty() ? null : rows.get(0).value();
    };
  }

  @Override
  public final PendingRead<RangeResult> startRange(RangeRead read) {
    return start(Hint.of(read));
  }
}
