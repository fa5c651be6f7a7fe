package io.viewstream.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Passes every read on, and lets an observer take part in each wait for an answer. */
class ObservedReads implements Reads {
  /** Is told of each read when it starts. */
  interface Observer {
    /** Returns a read that gives the same answer. */
    <T extends @Nullable Object> PendingRead<T> observe(PendingRead<T> started);
  }

  private final Reads target;
  private final Observer observer;

  ObservedReads(Reads target, Observer observer) {
    this.target = target;
    this.observer = observer;
  }

  @Override
  public final PendingRead<byte @Nullable []> startGet(byte[] key) {
    return observer.observe(target.startGet(key));
  }

  @Override
  public final PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
    return keys.isEmpty() ? List::of : observer.observe(target.startGetAll(keys));
  }

  @Override
  public final PendingRead<List<byte @Nullable []>> startGetGroups(List<List<byte[]>> groups) {
    return groups.isEmpty() ? List::of : observer.observe(target.startGetGroups(groups));
  }

  @Override
  public final PendingRead<RangeResult> startRange(RangeRead read) {
    return observer.observe(target.startRange(read));
  }

  @Override
  @SuppressWarnings("NullAway") // NullAway does not see that the type argument is nullable.
  public final byte @Nullable [] get(byte[] key) {
    return observer.<byte @Nullable []>observe(() -> target.get(key)).get();
  }

  @Override
  public final List<byte @Nullable []> getAll(List<byte[]> keys) {
    return keys.isEmpty() ? List.of() : observer.observe(() -> target.getAll(keys)).get();
  }

  @Override
  public final RangeResult range(RangeRead read) {
    return observer.observe(() -> target.range(read)).get();
  }

  @Override
  public final List<RangeResult> ranges(List<RangeRead> reads) {
    return reads.isEmpty() ? List.of() : observer.observe(() -> target.ranges(reads)).get();
  }

  @Override
  public long version() {
    return target.version();
  }
}
