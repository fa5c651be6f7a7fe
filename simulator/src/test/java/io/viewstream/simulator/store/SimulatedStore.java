package io.viewstream.simulator.store;

import io.viewstream.store.KeyRange;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One node's client of the {@link StoreData}. It passes the engines' contract suite. */
public final class SimulatedStore implements Store {
  private final StoreData data;
  private final Network network;
  private final CompletableFuture<Void> closed = new CompletableFuture<>();

  public SimulatedStore(StoreData data, Network network) {
    this.data = data;
    this.network = network;
  }

  @Override
  public Transaction begin() {
    requireOpen();
    return new SimulatedTransaction(data, network, this::requireOpen);
  }

  @Override
  public CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    CompletableFuture<Void> watch = new CompletableFuture<>();
    var unused = closed.thenRun(() -> watch.completeExceptionally(closedFailure()));
    CompletableFuture<Void> changed = data.watch(key, seen);
    unused = changed.thenRun(() -> network.report(watch));
    unused = watch.whenComplete((fired, failure) -> changed.cancel(false));
    return watch;
  }

  @Override
  public List<Long> estimateBytes(List<KeyRange> ranges) {
    network.roundTrip();
    return ranges.stream().map(data::bytesIn).toList();
  }

  private void requireOpen() {
    if (closed.isDone()) {
      throw closedFailure();
    }
  }

  private static StoreException closedFailure() {
    return new StoreException(StoreException.Kind.UNAVAILABLE, "The store is closed.");
  }

  @Override
  public void close() {
    closed.complete(null);
  }
}
