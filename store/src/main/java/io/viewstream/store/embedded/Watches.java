package io.viewstream.store.embedded;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The open watches. A watch completes when its key is written, even if the value stays the same.
 */
final class Watches {
  private record Watch(KeyRange key, CompletableFuture<Void> change) {}

  private final Set<Watch> open = ConcurrentHashMap.newKeySet();

  CompletableFuture<Void> add(byte[] key) {
    var watch = new Watch(new KeyRange(key, KeyRange.successor(key)), new CompletableFuture<>());
    open.add(watch);
    var unused = watch.change().whenComplete((result, failure) -> open.remove(watch));
    return watch.change();
  }

  /**
   * Completes the watches on the keys that a commit wrote. Call it after that commit has become
   * visible.
   */
  void committed(WriteSet writes) {
    for (Watch watch : open) {
      if (writes.touches(watch.key())) {
        watch.change().complete(null);
      }
    }
  }

  void failAll(StoreException failure) {
    open.forEach(watch -> watch.change().completeExceptionally(failure));
  }
}
