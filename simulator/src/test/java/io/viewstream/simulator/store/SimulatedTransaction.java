package io.viewstream.simulator.store;

import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreLimits;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A transaction of the {@link SimulatedStore}. It takes a round trip for its read version, one for
 * all the reads that were started before a wait, and one for its commit.
 */
final class SimulatedTransaction implements Transaction {
  private final StoreData data;
  private final Network network;
  private final Runnable requireStoreOpen;
  private final List<Write> writes = new ArrayList<>();
  private final List<KeyRange> readRanges = new ArrayList<>();
  private final Reads tracked = new View(true);
  private long readVersion;
  private int roundTrips;
  private boolean ended;
  private boolean syncDeferred;

  SimulatedTransaction(StoreData data, Network network, Runnable requireStoreOpen) {
    this.data = data;
    this.network = network;
    this.requireStoreOpen = requireStoreOpen;
  }

  @Override
  public PendingRead<byte @Nullable []> startGet(byte[] key) {
    return tracked.startGet(key);
  }

  @Override
  public PendingRead<RangeResult> startRange(RangeRead read) {
    return tracked.startRange(read);
  }

  @Override
  public long version() {
    requireOpen();
    if (readVersion == 0) {
      network.roundTrip();
      readVersion = data.readVersion();
    }
    return readVersion;
  }

  @Override
  public Reads snapshot() {
    return new View(false);
  }

  @Override
  public void set(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    buffer(Write.Type.SET, Write.only(key), value, 0);
  }

  @Override
  public void setUnchecked(byte[] key, byte[] value) {
    StoreLimits.checkSet(key, value);
    buffer(Write.Type.SET_UNCHECKED, Write.only(key), value, 0);
  }

  @Override
  public void clear(byte[] key) {
    StoreLimits.checkKey(key);
    buffer(Write.Type.CLEAR, Write.only(key), null, 0);
  }

  @Override
  public void clear(KeyRange range) {
    if (!range.isEmpty()) {
      StoreLimits.checkRange(range);
      buffer(Write.Type.CLEAR, range, null, 0);
    }
  }

  @Override
  public void add(byte[] key, long delta) {
    StoreLimits.checkAdd(key);
    buffer(Write.Type.ADD, Write.only(key), Write.counter(delta), 0);
  }

  @Override
  public void setStampedKey(byte[] key, int offset, byte[] value) {
    StoreLimits.checkStampedKey(key, offset, value);
    KeyRange possible =
        new KeyRange(
            Write.withStamp(key, offset, readVersion, 0),
            KeyRange.successor(Write.withStamp(key, offset, -1, -1)));
    buffer(Write.Type.STAMPED_KEY, possible, value, offset);
  }

  @Override
  public void setStampedValue(byte[] key, byte[] value, int offset) {
    StoreLimits.checkStampedValue(key, value, offset);
    buffer(Write.Type.STAMPED_VALUE, Write.only(key), value, offset);
  }

  private void buffer(Write.Type type, KeyRange range, byte @Nullable [] value, int offset) {
    requireNotEnded();
    writes.add(new Write(type, range, value, offset));
  }

  @Override
  public void deferSync() {
    syncDeferred = true;
  }

  @Override
  public void commit() {
    requireNotEnded();
    if (writes.isEmpty()) {
      ended = true;
      return;
    }
    long at = version();
    ended = true;
    long bytes =
        writes.stream().mapToLong(Write::bytes).sum()
            + readRanges.stream()
                .mapToLong(range -> 24L + range.begin().length + range.end().length)
                .sum();
    if (bytes > StoreLimits.TRANSACTION_BYTES) {
      throw new StoreException(
          StoreException.Kind.TRANSACTION_TOO_LARGE, "The transaction is too large.");
    }
    network.commit(() -> data.commit(at, readRanges, writes, syncDeferred), writes.size());
  }

  @Override
  public void close() {
    ended = true;
  }

  private void requireOpen() {
    requireNotEnded();
    requireStoreOpen.run();
  }

  private void requireNotEnded() {
    if (ended) {
      throw new IllegalStateException("The transaction has ended");
    }
  }

  private List<Write> writesIn(KeyRange range) {
    return writes.isEmpty()
        ? List.of()
        : writes.stream().filter(write -> Write.overlap(write.range(), range)).toList();
  }

  /** Reads with or without conflict ranges. */
  private final class View implements Reads {
    private final boolean addsConflicts;

    View(boolean addsConflicts) {
      this.addsConflicts = addsConflicts;
    }

    @Override
    public PendingRead<byte @Nullable []> startGet(byte[] key) {
      StoreLimits.checkKey(key);
      return start(
          () -> {
            KeyRange range = Write.only(key);
            byte[] value = data.get(key, version());
            for (Write own : writesIn(range)) {
              value = own.applyTo(value);
            }
            cover(range);
            return value == null ? null : value.clone();
          });
    }

    @Override
    public PendingRead<RangeResult> startRange(RangeRead read) {
      return start(() -> read.range().isEmpty() ? new RangeResult(List.of(), false) : scan(read));
    }

    @Override
    public long version() {
      return SimulatedTransaction.this.version();
    }

    /** Works out the answer at once, and gives it out only after the next round trip. */
    private <T> PendingRead<T> start(Supplier<T> read) {
      return PendingRead.deferringFailure(
          () -> {
            T answer = read.get();
            int startedAt = roundTrips;
            return () -> {
              requireNotEnded();
              if (roundTrips == startedAt) {
                network.roundTrip();
                // A read of an empty range takes no read version, and so has none that could be too
                // old.
                if (readVersion > 0) {
                  data.requireRecent(readVersion);
                }
                roundTrips++;
              }
              return answer;
            };
          });
    }

    private RangeResult scan(RangeRead read) {
      StoreLimits.checkRange(read.range());
      List<KeyValue> rows = new ArrayList<>();
      long bytes = 0;
      for (KeyValue row : withOwnWrites(read)) {
        rows.add(new KeyValue(row.key().clone(), row.value().clone()));
        bytes += row.key().length + row.value().length;
        if (rows.size() == read.maxRows() || bytes >= read.maxBytes()) {
          cover(
              read.reverse()
                  ? read.range().from(row.key())
                  : read.range().before(KeyRange.successor(row.key())));
          return new RangeResult(rows, true);
        }
      }
      cover(read.range());
      return new RangeResult(rows, false);
    }

    private List<KeyValue> withOwnWrites(RangeRead read) {
      List<Write> own = writesIn(read.range());
      if (own.isEmpty()) {
        return data.scan(read, version());
      }
      NavigableMap<byte[], byte[]> merged = new TreeMap<>(Arrays::compareUnsigned);
      data.scan(RangeRead.all(read.range()), version())
          .forEach(row -> merged.put(row.key(), row.value()));
      for (Write write : own) {
        if (write.type() == Write.Type.CLEAR) {
          merged.subMap(write.key(), write.range().end()).clear();
        } else if (write.type() != Write.Type.STAMPED_KEY) {
          merged.put(write.key(), write.applyTo(merged.get(write.key())));
        }
      }
      return (read.reverse() ? merged.descendingMap() : merged)
          .entrySet().stream().map(row -> new KeyValue(row.getKey(), row.getValue())).toList();
    }

    /**
     * Notes that a range was read. The keys that the transaction has itself replaced cannot
     * conflict.
     */
    private void cover(KeyRange range) {
      List<KeyRange> parts = List.of(range);
      for (Write own : writesIn(range)) {
        if (own.isStamped()) {
          throw new StoreException(
              StoreException.Kind.ACCESSED_UNREADABLE, "The commit has yet to stamp this.");
        }
        if (addsConflicts && own.type() != Write.Type.ADD) {
          parts =
              parts.stream()
                  .flatMap(part -> Stream.of(part.before(own.key()), part.from(own.range().end())))
                  .filter(part -> !part.isEmpty())
                  .toList();
        }
      }
      if (addsConflicts) {
        readRanges.addAll(parts);
      }
    }
  }
}
