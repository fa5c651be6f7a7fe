package io.viewstream.indexer.buckets;

import io.viewstream.common.background.Environment;
import io.viewstream.index.buckets.Bucket;
import io.viewstream.index.buckets.BucketFunction;
import java.time.Duration;
import java.util.List;

/**
 * Computes the buckets of rows that have no reduce. Such a bucket holds only its number of rows.
 */
final class CountFunction implements BucketFunction<CountFunction.Count> {
  static final class Count implements BucketFunction.Builder {
    private long rows;

    @Override
    public void add(byte[] position, byte[] stored) {
      rows++;
    }

    @Override
    public void add(Bucket bucket) {
      rows += bucket.rows();
    }

    @Override
    public Bucket toBucket(byte[] start) {
      return new Bucket(start, Bucket.State.REDUCED, rows, 0, new byte[0]);
    }
  }

  @Override
  public Count startBucket() {
    return new Count();
  }

  @Override
  public boolean isScript() {
    return false;
  }

  @Override
  public int evaluate(List<Count> builders, Duration budget, Environment environment) {
    return builders.size();
  }
}
