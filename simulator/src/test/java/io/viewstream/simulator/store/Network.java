package io.viewstream.simulator.store;

import java.util.concurrent.CompletableFuture;

/**
 * What lies between a node and the store. Unless a method is overridden, it is instant and perfect.
 */
public interface Network {
  /** Waits for an answer from the store, or throws {@link StoreException}. */
  default void roundTrip() {}

  /** Has the store run a commit of so many writes, and waits for its answer. */
  default void commit(Runnable commit, int writes) {
    commit.run();
  }

  /** Tells the node that the key of a watch has changed. */
  default void report(CompletableFuture<Void> watch) {
    watch.complete(null);
  }
}
