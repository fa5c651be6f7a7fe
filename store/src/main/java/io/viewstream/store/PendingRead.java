package io.viewstream.store;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A read that has been started, and whose answer may not have arrived. To wait for several reads
 * together, start them all and then call {@link #get} on each, in any order:
 *
 * <pre>{@code
 * PendingRead<byte @Nullable []> header = reads.startGet(key);
 * PendingRead<RangeResult> rows = reads.startRange(RangeRead.first(range, 100));
 * return page(header.get(), rows.get());
 * }</pre>
 *
 * <p>On FoundationDB the reads share one round trip. The embedded engine has no round trips, so it
 * reads at once, or leaves a range until it is waited for. These rules hold on both:
 *
 * <ul>
 *   <li>The read sees the writes that its transaction made before it was started, and no later
 *       ones.
 *   <li>It adds the same conflict range as a blocking read, whether or not {@code get} is called.
 *   <li>Its {@link StoreException} is thrown by {@code get}, not by the call that started it. If
 *       nobody calls {@code get}, the commit may throw it.
 *   <li>It belongs to its transaction's thread, and cannot be used after the commit or the close.
 * </ul>
 */
@FunctionalInterface
public interface PendingRead<T extends @Nullable Object> {
  /**
   * Blocks until the answer is there. Each call gives the same answer.
   *
   * @throws StoreException if the read failed
   * @throws IllegalStateException if the transaction has ended
   */
  T get();

  /**
   * For engines: returns how many round trips {@link #get} has made after the read's first. The
   * further replies to a long range read are not among them.
   */
  default int followUps() {
    return 0;
  }

  /** Returns a read that converts this one's answer, anew on each call of {@link #get}. */
  default <R extends @Nullable Object> PendingRead<R> map(Function<T, R> conversion) {
    return () -> conversion.apply(get());
  }

  /** Returns a read that asks this one only until it has its answer, for a costly conversion. */
  default PendingRead<T> remembered() {
    List<T> answer = new ArrayList<>(1);
    return () -> {
      if (answer.isEmpty()) {
        answer.add(get());
      }
      return answer.get(0);
    };
  }

  /** Returns a read that gives the answers of all these, in their order. */
  static <T extends @Nullable Object> PendingRead<List<T>> all(List<PendingRead<T>> started) {
    return () -> {
      List<T> answers = new ArrayList<>(started.size());
      started.forEach(read -> answers.add(read.get()));
      return answers;
    };
  }

  /** For engines: starts a read, and keeps a failure of the start for {@link #get} to throw. */
  static <T extends @Nullable Object> PendingRead<T> deferringFailure(
      Supplier<PendingRead<T>> start) {
    try {
      return start.get();
    } catch (StoreException failure) {
      return () -> {
        throw failure;
      };
    }
  }
}
