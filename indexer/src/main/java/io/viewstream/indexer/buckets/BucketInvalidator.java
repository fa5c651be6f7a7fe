package io.viewstream.indexer.buckets;

import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Marks the buckets that contain given positions as dirty, on every level, within one transaction.
 */
final class BucketInvalidator {
  private static final int READS_PER_ROUND_TRIP = 256;
  private static final int MAX_KEY_BYTES = 1_000_000;

  /** Fewer positions rarely lie close enough together for a scan to pay. */
  private static final int MIN_POSITIONS_FOR_SCAN = 64;

  private static final int MAX_SCAN_BYTES = 500_000;

  private record ContainingBucket(byte[] start, boolean dirty) {}

  private final Transaction transaction;
  private final ReduceKeys keys;
  private int keyBytes;

  BucketInvalidator(Transaction transaction, ReduceKeys keys) {
    this.transaction = transaction;
    this.keys = keys;
  }

  /**
   * Marks the buckets, and returns false if it had to stop because it had written 1 MB of keys. The
   * next transaction then gets further, because it skips the buckets that are already dirty.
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
          keyBytes += 3 * key.length; // The two ends of the key's conflict range count too.
        }
      }
      positions = starts;
    }
    return true;
  }

  /**
   * Finds the buckets of one level that contain the positions. Each round trip divides the
   * unresolved positions into up to 256 groups, and reads the bucket of each group's last position.
   * That also resolves the group's other positions from the bucket's start on, so the number of
   * reads grows with the buckets and not with the positions.
   */
  private Collection<ContainingBucket> containingBuckets(Subspace buckets, List<byte[]> positions) {
    NavigableMap<byte[], ContainingBucket> found = new TreeMap<>(Arrays::compareUnsigned);
    List<byte[]> unresolved =
        positions.size() >= MIN_POSITIONS_FOR_SCAN
            ? resolveByScan(buckets, positions, found)
            : positions;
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
        // The result is empty while the view has no buckets, and then there is nothing to mark.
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

  /**
   * Reads the buckets between the first and the last position in one scan, and returns the
   * positions whose buckets it has not found. A scanned bucket costs about a tenth of one that is
   * read alone, so the scan may read as many buckets as there are positions.
   */
  private List<byte[]> resolveByScan(
      Subspace buckets, List<byte[]> positions, Map<byte[], ContainingBucket> found) {
    KeyRange between =
        new KeyRange(
            buckets.join(positions.get(0)),
            KeyRange.successor(buckets.join(positions.get(positions.size() - 1))));
    RangeResult scanned =
        transaction
            .snapshot()
            .range(new RangeRead(between, positions.size(), MAX_SCAN_BYTES, false));
    List<Bucket> candidates =
        scanned.rows().stream().map(stored -> Bucket.decode(buckets, stored)).toList();
    List<byte[]> unresolved = new ArrayList<>();
    int passed = 0;
    for (byte[] position : positions) {
      while (passed < candidates.size()
          && Arrays.compareUnsigned(candidates.get(passed).start(), position) <= 0) {
        passed++;
      }
      if (passed == 0 || (passed == candidates.size() && scanned.more())) {
        unresolved.add(position);
      } else {
        Bucket bucket = candidates.get(passed - 1);
        found.put(bucket.start(), new ContainingBucket(bucket.start(), bucket.isDirty()));
      }
    }
    return unresolved;
  }

  private static RangeRead bucketOfLast(Subspace buckets, List<byte[]> positions) {
    byte[] last = buckets.join(positions.get(positions.size() - 1));
    return RangeRead.last(new KeyRange(buckets.prefix(), KeyRange.successor(last)), 1);
  }
}
