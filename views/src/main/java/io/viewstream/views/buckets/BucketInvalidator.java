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

  private record ContainingBucket(byte[] start, boolean dirty) {}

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
  boolean markDirty(List<byte[]> ascendingPositions) {
    List<byte[]> positions = ascendingPositions;
    for (int level = 0; level < Bucket.LEVELS; level++) {
      Subspace buckets = keys.buckets(level);
      List<byte[]> starts = new ArrayList<>();
      for (ContainingBucket bucket : containingBuckets(buckets, positions)) {
        starts.add(bucket.start());
        if (!bucket.dirty()) {
          if (keyBytes > MAX_KEY_BYTES) {
            return false;
          }
          byte[] key = buckets.join(bucket.start());
          transaction.set(key, Bucket.dirty(bucket.start()).encode());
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
  private Collection<ContainingBucket> containingBuckets(Subspace buckets, List<byte[]> positions) {
    NavigableMap<byte[], ContainingBucket> found = new TreeMap<>(Arrays::compareUnsigned);
    List<byte[]> unresolved = positions;
    while (!unresolved.isEmpty()) {
      List<List<byte[]>> groups =
          BucketSizes.split(unresolved, unresolved.size(), READS_PER_ROUND_TRIP);
      Iterator<RangeResult> results =
          transaction
              .snapshot()
              .ranges(groups.stream().map(group -> bucketOfLast(buckets, group)).toList())
              .iterator();
      unresolved = new ArrayList<>();
      for (List<byte[]> group : groups) {
        // There is no row while the view has no buckets, and then nothing to flag.
        for (KeyValue stored : results.next().rows()) {
          Bucket bucket = Bucket.decode(buckets, stored);
          found.put(bucket.start(), new ContainingBucket(bucket.start(), bucket.isDirty()));
          group.stream()
              .takeWhile(position -> Arrays.compareUnsigned(position, bucket.start()) < 0)
              .forEach(unresolved::add);
        }
      }
    }
    return found.values();
  }

  private static RangeRead bucketOfLast(Subspace buckets, List<byte[]> positions) {
    byte[] last = buckets.join(positions.get(positions.size() - 1));
    return RangeRead.last(new KeyRange(buckets.prefix(), KeyRange.successor(last)), 1);
  }
}
