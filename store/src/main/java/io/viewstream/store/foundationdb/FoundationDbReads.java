package io.viewstream.store.foundationdb;

import com.apple.foundationdb.ReadTransaction;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import org.jspecify.annotations.Nullable;

/**
 * Reads through FoundationDB's client. The reads add conflict ranges unless the source is a
 * snapshot view.
 */
final class FoundationDbReads implements Reads {
  private final ReadTransaction source;
  private final StartedReads started;

  FoundationDbReads(ReadTransaction source, StartedReads started) {
    this.source = source;
    this.started = started;
  }

  @Override
  public PendingRead<byte @Nullable []> startGet(byte[] key) {
    return PendingRead.deferringFailure(() -> started.startGet(source, key));
  }

  @Override
  public PendingRead<RangeResult> startRange(RangeRead read) {
    return PendingRead.deferringFailure(() -> started.startRange(source, read));
  }

  @Override
  public long version() {
    started.checkOpen();
    return ErrorTranslator.await(source.getReadVersion());
  }
}
