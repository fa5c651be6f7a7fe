package io.viewstream.store.foundationdb;

import com.apple.foundationdb.Transaction;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * The writes and the read conflict ranges of a transaction that has not yet chosen which of the
 * client's transactions will commit them.
 */
final class DeferredWrites {
  private final List<Consumer<Transaction>> conflicts = new ArrayList<>();
  private final List<Consumer<Transaction>> writes = new ArrayList<>();

  boolean isEmpty() {
    return writes.isEmpty();
  }

  void add(Consumer<Transaction> write) {
    writes.add(write);
  }

  void conflictOn(byte[] key) {
    conflicts.add(target -> target.addReadConflictKey(key));
  }

  /** A read that stopped at a limit covers the range only as far as its last row. */
  void conflictOn(RangeRead read, PendingRead<RangeResult> answer) {
    conflicts.add(
        target -> {
          RangeResult result = answer.get();
          KeyRange covered = read.range();
          if (result.more()) {
            byte[] last = result.lastRow().key();
            covered =
                read.reverse() ? covered.from(last) : covered.before(KeyRange.successor(last));
          }
          if (!covered.isEmpty()) {
            target.addReadConflictRange(covered.begin(), covered.end());
          }
        });
  }

  /**
   * Hands everything to the client. The conflict ranges go first, because the client would leave
   * out those of keys that the transaction has written.
   */
  void applyTo(Transaction target) {
    conflicts.forEach(conflict -> conflict.accept(target));
    writes.forEach(write -> write.accept(target));
  }
}
