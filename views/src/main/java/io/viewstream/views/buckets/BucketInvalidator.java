package io.viewstream.views.buckets;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import io.viewstream.views.reduce.Bucket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Flags the buckets that hold given positions as changed, on every level, within one transaction.
 */
final class BucketInvalidator {
  private static final int READS_PER_ROUND_TRIP = 256;
  private static final int MAX_KEY_BYTES = 1_000_000;

  private record Holder(byte[] start, boolean flagged) {}

  private final Transaction transaction;
  private final ReduceKeys keys;
  private int keyBytes;

  BucketInvalidator(Transaction transaction, ReduceKeys keys) {
    this.transaction = transaction;
    this.keys = keys;
  }

  /**
   * Returns false if the transaction is full first. Another one then gets further, because it
   * passes over the buckets that are flagged already.
   */
  boolean flag(List<byte[]> ascendingPositions) {
    List<byte[]> positions = ascendingPositions;
    for (int level = 0; level < Bucket.LEVELS; level++) {
      Subspace buckets = keys.buckets(level);
      List<byte[]> starts = new ArrayList<>();
      for (Holder bucket : holders(buckets, positions)) {
        starts.add(bucket.start());
        if (!bucket.flagged()) {
          if (keyBytes > MAX_KEY_BYTES) {
            return false;
          }
          byte[] key = buckets.join(bucket.start());
          transaction.set(key, Bucket.changed(bucket.start()).encode());
          keyBytes += key.length;
        }
      }
      positions = starts;
    }
    return true;
  }

  /**
   * Looks up positions spread over the list. Each answer settles all positions between the bucket's
   * start and the one asked for, so the reads grow with the buckets, and not with the positions.
   */
  private Collection<Holder> holders(Subspace buckets, List<byte[]> positions) {
    NavigableMap<byte[], Holder> found = new TreeMap<>(Arrays::compareUnsigned);
    List<byte[]> open = positions;
    while (!open.isEmpty()) {
      List<List<byte[]>> stretches = BucketSizes.split(open, open.size(), READS_PER_ROUND_TRIP);
      Iterator<RangeResult> results =
          transaction
              .snapshot()
              .ranges(stretches.stream().map(stretch -> holderOfLast(buckets, stretch)).toList())
              .iterator();
      open = new ArrayList<>();
      for (List<byte[]> stretch : stretches) {
        // There is no row while the view has no buckets, and then nothing to flag.
        for (KeyValue stored : results.next().rows()) {
          Bucket bucket = Bucket.decode(buckets, stored);
          found.put(bucket.start(), new Holder(bucket.start(), bucket.isChanged()));
          stretch.stream()
              .takeWhile(position -> Arrays.compareUnsigned(position, bucket.start()) < 0)
              .forEach(open::add);
        }
      }
    }
    return found.values();
  }

  private static RangeRead holderOfLast(Subspace buckets, List<byte[]> positions) {
    byte[] last = buckets.join(positions.get(positions.size() - 1));
    return RangeRead.last(new KeyRange(buckets.prefix(), KeyRange.successor(last)), 1);
  }
}
