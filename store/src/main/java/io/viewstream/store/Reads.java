package io.viewstream.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads at one version. Every method may throw {@link StoreException}. */
public interface Reads {
  byte @Nullable [] get(byte[] key);

  /** Issues the reads together. The answers are in the order of the keys. */
  List<byte @Nullable []> getAll(List<byte[]> keys);

  RangeResult range(RangeRead read);

  /** Issues the reads together. The answers are in the order of the reads. */
  List<RangeResult> ranges(List<RangeRead> reads);

  /** The commit version that these reads see. */
  long version();
}
