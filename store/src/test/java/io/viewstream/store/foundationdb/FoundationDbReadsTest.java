package io.viewstream.store.foundationdb;

import static org.assertj.core.api.Assertions.assertThat;

import com.apple.foundationdb.ReadTransaction;
import com.apple.foundationdb.async.AsyncIterable;
import com.apple.foundationdb.async.AsyncIterator;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Checks that reads overlap, against a client that answers nothing until it has three requests. */
class FoundationDbReadsTest {
  private static final byte[] KEY = {1};
  private static final byte[] VALUE = {2};
  private static final RangeRead RANGE = RangeRead.all(KeyRange.startingWith(KEY));
  private static final RangeResult NO_ROWS = new RangeResult(List.of(), false);

  private final CompletableFuture<Void> threeRequests = new CompletableFuture<>();
  private final Reads reads =
      new FoundationDbReads(fake(ReadTransaction.class), new StartedReads(() -> {}));
  private int requests;

  @Test
  void startedReadsOfKeysAndRangesShareARoundTrip() {
    PendingRead<byte[]> first = reads.startGet(KEY);
    PendingRead<RangeResult> rows = reads.startRange(RANGE);
    PendingRead<byte[]> last = reads.startGet(KEY);

    assertThat(first.get()).isEqualTo(VALUE);
    assertThat(rows.get()).isEqualTo(NO_ROWS);
    assertThat(last.get()).isEqualTo(VALUE);
  }

  @Test
  void theKeysOfGetAllShareARoundTrip() {
    assertThat(reads.getAll(List.of(KEY, KEY, KEY))).containsExactly(VALUE, VALUE, VALUE);
  }

  @Test
  void theReadsOfRangesShareARoundTrip() {
    assertThat(reads.ranges(List.of(RANGE, RANGE, RANGE)))
        .containsExactly(NO_ROWS, NO_ROWS, NO_ROWS);
  }

  private <T> T fake(Class<T> type) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> answer(method.getName())));
  }

  /** The client sends a range's first request when its iterator is made. */
  private Object answer(String method) {
    if ((method.equals("get") || method.equals("iterator")) && ++requests == 3) {
      threeRequests.complete(null);
    }
    return switch (method) {
      case "get" -> threeRequests.thenApply(none -> VALUE);
      case "getRange" -> fake(AsyncIterable.class);
      case "iterator" -> fake(AsyncIterator.class);
      case "onHasNext" -> threeRequests.thenApply(none -> false);
      default -> throw new UnsupportedOperationException(method);
    };
  }
}
