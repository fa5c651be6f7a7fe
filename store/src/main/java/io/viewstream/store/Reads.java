package io.viewstream.store;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the store as it was at one version. The methods whose names begin with {@code start} return
 * without waiting for a cluster, so that several reads can share a round trip; {@link PendingRead}
 * has their rules. The other methods block, and may throw {@link StoreException}.
 */
public interface Reads {
  /** Starts to read one key. The answer is null if the key is absent. */
  PendingRead<byte @Nullable []> startGet(byte[] key);

  /**
   * Starts to read a range. FoundationDB sends about 80 kB in one reply, and only the first reply
   * overlaps with other reads.
   */
  PendingRead<RangeResult> startRange(RangeRead read);

  /** Returns the key's value, or null if the key is absent. */
  default byte @Nullable [] get(byte[] key) {
    return startGet(key).get();
  }

  /** Starts to read several keys. The answers are in the order of the keys. */
  default PendingRead<List<byte @Nullable []>> startGetAll(List<byte[]> keys) {
    List<PendingRead<byte @Nullable []>> started = new ArrayList<>(keys.size());
    keys.forEach(key -> started.add(startGet(key)));
    return PendingRead.all(started);
  }

  /**
   * As {@link #startGetAll} of all the groups' keys, for many keys that may well be new. Ids often
   * rise with time, and then no stored key lies among the new ones. On FoundationDB one small range
   * read shows that for a whole group, at a fraction of the cost of reading each key. If it does
   * find a key, the group is read key by key in a second round trip.
   *
   * @param groups each has keys that sort near each other, such as those of one lane's documents
   */
  default PendingRead<List<byte @Nullable []>> startGetGroups(List<List<byte[]>> groups) {
    return startGetAll(groups.stream().flatMap(List::stream).toList());
  }

  /** Starts to read several ranges. The answers are in the order of the reads. */
  default PendingRead<List<RangeResult>> startRanges(List<RangeRead> reads) {
    List<PendingRead<RangeResult>> started = new ArrayList<>(reads.size());
    reads.forEach(read -> started.add(startRange(read)));
    return PendingRead.all(started);
  }

  /** Reads the keys in one round trip. The answers are in the order of the keys. */
  default List<byte @Nullable []> getAll(List<byte[]> keys) {
    return startGetAll(keys).get();
  }

  default RangeResult range(RangeRead read) {
    return startRange(read).get();
  }

  /** Starts all the reads before it waits for one. The answers are in the order of the reads. */
  default List<RangeResult> ranges(List<RangeRead> reads) {
    return startRanges(reads).get();
  }

  /** Returns the commit version that these reads see. */
  long version();

  /**
   * Returns a view of these reads for keys that rarely change, such as a database's id or its
   * security object. It answers at once with a <em>hint</em>, which is what this node has last
   * seen, and starts the real read. The two are compared before any other read's answer is handed
   * over, and before the transaction ends. If they differ, {@link Transactor} runs the transaction
   * again. A hint therefore costs no round trip of its own, and yet is as good as a read.
   *
   * <p>Until that comparison, hints may be out of date and may contradict each other. A body may
   * put what it has learnt from them into a cache only if it can never change, as is true of a
   * revision's body.
   */
  default Reads hinted() {
    return this;
  }

  /**
   * Runs a check once the hints so far have proved right, and before any further answer from the
   * store is handed over. If the body waits for none, it runs when the body ends. The check can
   * wait for reads that were started earlier, so they share a round trip with the reads that the
   * body starts next. Its exception ends the body. In {@link Transactor#readHinted} a check must
   * not read.
   */
  default void deferCheck(Runnable check) {
    check.run();
  }
}
