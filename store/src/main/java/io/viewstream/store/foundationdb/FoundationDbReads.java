package io.viewstream.store.foundationdb;

import com.apple.foundationdb.ReadTransaction;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreLimits;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reads through the client, with conflict ranges or, on its snapshot view, without. */
class FoundationDbReads implements Reads {
  private final ReadTransaction source;
  private final Runnable checkOpen;

  FoundationDbReads(ReadTransaction source, Runnable checkOpen) {
    this.source = source;
    this.checkOpen = checkOpen;
  }

  @Override
  public final byte @Nullable [] get(byte[] key) {
    return ErrorTranslator.await(startGet(key));
  }

  @Override
  public final List<byte @Nullable []> getAll(List<byte[]> keys) {
    List<CompletableFuture<byte[]>> started = keys.stream().map(this::startGet).toList();
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    for (CompletableFuture<byte[]> value : started) {
      values.add(ErrorTranslator.await(value));
    }
    return values;
  }

  private CompletableFuture<byte[]> startGet(byte[] key) {
    checkOpen.run();
    StoreLimits.checkKey(key);
    return source.get(key);
  }

  @Override
  public final RangeResult range(RangeRead read) {
    return startRange(read).await();
  }

  @Override
  public final List<RangeResult> ranges(List<RangeRead> reads) {
    List<RangeFetch> started = reads.stream().map(this::startRange).toList();
    return started.stream().map(RangeFetch::await).toList();
  }

  private RangeFetch startRange(RangeRead read) {
    checkOpen.run();
    return new RangeFetch(source, read);
  }

  @Override
  public final long version() {
    checkOpen.run();
    return ErrorTranslator.await(source.getReadVersion());
  }
}
