package io.viewstream.simulator.store;

import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The keys that all nodes share, with every version of each. As in FoundationDB, versions advance
 * by a million a second, several commits may share one, and a transaction lasts five seconds of
 * them.
 */
public final class StoreData {
  private static final long MAX_AGE = StoreLimits.TRANSACTION_TIME.toNanos() / 1000;

  private record Versioned(long version, byte @Nullable [] value, @Nullable Versioned older) {}

  private record Commit(long version, List<KeyRange> written) {}

  private record Watch(byte[] key, byte @Nullable [] seen, CompletableFuture<Void> changed) {}

  private final LongSupplier nanoClock;
  private final long startNanos;
  private final Consumer<SortedMap<byte[], byte[]>> onCommit;
  private final NavigableMap<byte[], Versioned> keys = new TreeMap<>(Arrays::compareUnsigned);
  private final List<Commit> commits = new ArrayList<>();
  private final List<Watch> watches = new ArrayList<>();

  /** The values that the commits since the last sync have replaced. An absent key has null. */
  private final Map<byte[], byte @Nullable []> beforeUnsynced =
      new TreeMap<>(Arrays::compareUnsigned);

  private long version;

  /** The order of the last commit within its version, or -1 once a reader has seen that version. */
  private int order = -1;

  /**
   * {@code onCommit} gets the keys that each commit has changed. A cleared one has a null value.
   */
  public StoreData(LongSupplier nanoClock, Consumer<SortedMap<byte[], byte[]>> onCommit) {
    this.nanoClock = nanoClock;
    this.startNanos = nanoClock.getAsLong();
    this.onCommit = onCommit;
  }

  /** Returns all keys as they are now. */
  public synchronized List<KeyValue> all() {
    return scan(RangeRead.all(new KeyRange(new byte[0], new byte[] {-1})), version);
  }

  synchronized long bytesIn(KeyRange range) {
    return range.isEmpty()
        ? 0
        : new RangeResult(scan(RangeRead.all(range), version), false).bytes();
  }

  synchronized long readVersion() {
    order = -1;
    version = Math.max(version, clockVersion());
    return version;
  }

  private long clockVersion() {
    return 1_000_000 + (nanoClock.getAsLong() - startNanos) / 1000;
  }

  synchronized void requireRecent(long readVersion) {
    if (clockVersion() - readVersion > MAX_AGE) {
      throw new StoreException(
          StoreException.Kind.TRANSACTION_TOO_OLD, "The transaction is too old.");
    }
  }

  synchronized byte @Nullable [] get(byte[] key, long at) {
    return valueAt(keys.get(key), at);
  }

  /** Reads up to the limit on rows, and ignores that on bytes. */
  synchronized List<KeyValue> scan(RangeRead read, long at) {
    NavigableMap<byte[], Versioned> part = within(read.range());
    List<KeyValue> rows = new ArrayList<>();
    for (Map.Entry<byte[], Versioned> entry :
        (read.reverse() ? part.descendingMap() : part).entrySet()) {
      byte[] value = valueAt(entry.getValue(), at);
      if (value != null) {
        rows.add(new KeyValue(entry.getKey(), value));
        if (rows.size() == read.maxRows()) {
          break;
        }
      }
    }
    return rows;
  }

  private NavigableMap<byte[], Versioned> within(KeyRange range) {
    return keys.subMap(range.begin(), true, range.end(), false);
  }

  private static byte @Nullable [] valueAt(@Nullable Versioned newest, long at) {
    Versioned found = newest;
    while (found != null && found.version > at) {
      found = found.older;
    }
    return found == null ? null : found.value;
  }

  /**
   * Undoes the commits that deferred their sync, if no other has followed them. Returns whether
   * there were any.
   */
  public synchronized boolean loseUnsynced() {
    List<Write> undo = new ArrayList<>();
    beforeUnsynced.forEach(
        (key, value) ->
            undo.add(
                new Write(
                    value == null ? Write.Type.CLEAR : Write.Type.SET, Write.only(key), value, 0)));
    if (!undo.isEmpty()) {
      commit(readVersion(), List.of(), undo, /* deferred= */ false);
    }
    return !undo.isEmpty();
  }

  public synchronized boolean hasUnsynced() {
    return !beforeUnsynced.isEmpty();
  }

  synchronized void commit(
      long readVersion, List<KeyRange> read, List<Write> writes, boolean deferred) {
    requireRecent(readVersion);
    for (int i = commits.size() - 1; i >= 0 && commits.get(i).version > readVersion; i--) {
      for (KeyRange written : commits.get(i).written) {
        if (read.stream().anyMatch(range -> Write.overlap(range, written))) {
          throw new StoreException(
              StoreException.Kind.NOT_COMMITTED, "The transaction has a conflict.");
        }
      }
    }
    if (order < 0 || clockVersion() - version > 1000) {
      version = Math.max(version + 1, clockVersion());
      order = -1;
    }
    order++;
    List<KeyRange> written = new ArrayList<>();
    SortedMap<byte[], byte[]> changes = new TreeMap<>(Arrays::compareUnsigned);
    for (Write unstamped : writes) {
      Write write = unstamped.stamped(version, order);
      apply(write, changes);
      if (write.type() != Write.Type.SET_UNCHECKED) {
        written.add(write.range());
      }
    }
    commits.add(new Commit(version, written));
    if (!deferred) {
      beforeUnsynced.clear();
    }
    onCommit.accept(changes);
    fireWatches();
  }

  private void apply(Write write, Map<byte[], byte[]> changes) {
    if (write.type() != Write.Type.CLEAR) {
      Versioned before = keys.get(write.key());
      noteOverwritten(write.key(), before == null ? null : before.value);
      byte[] value = write.applyTo(before == null ? null : before.value);
      keys.put(write.key(), new Versioned(version, value, before));
      changes.put(write.key(), value);
      return;
    }
    for (Map.Entry<byte[], Versioned> entry : within(write.range()).entrySet()) {
      if (entry.getValue().value != null) {
        noteOverwritten(entry.getKey(), entry.getValue().value);
        entry.setValue(new Versioned(version, null, entry.getValue()));
        changes.put(entry.getKey(), null);
      }
    }
  }

  private void noteOverwritten(byte[] key, byte @Nullable [] value) {
    if (!beforeUnsynced.containsKey(key)) {
      beforeUnsynced.put(key, value);
    }
  }

  synchronized CompletableFuture<Void> watch(byte[] key, byte @Nullable [] seen) {
    Watch watch = new Watch(key, seen, new CompletableFuture<>());
    watches.add(watch);
    fireWatches();
    return watch.changed;
  }

  private void fireWatches() {
    for (Watch watch : watches) {
      if (!Arrays.equals(get(watch.key, version), watch.seen)) {
        watch.changed.complete(null);
      }
    }
    watches.removeIf(watch -> watch.changed.isDone());
  }
}
