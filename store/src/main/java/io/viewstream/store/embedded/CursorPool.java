package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreLimits;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.rocksdb.DirectSlice;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Snapshot;

/**
 * A pool of cursors, whose buffers are too costly to allocate for each transaction. An idle cursor
 * keeps its iterator, which serves the next transaction too if that reads the same snapshot.
 */
final class CursorPool {
  private static final int SCRATCH_BYTES = 2048;

  private final List<Cursor> all = new ArrayList<>();
  private final Deque<Cursor> idle = new ArrayDeque<>();

  /**
   * Opens a cursor on a snapshot. With null it sees every write, including those not yet synced.
   */
  Cursor open(RocksDB rocks, @Nullable Snapshot snapshot) {
    Cursor cursor = take();
    if (cursor.iterator == null || snapshot == null || !snapshot.equals(cursor.snapshot)) {
      cursor.closeIterator();
      cursor.snapshot = snapshot;
      cursor.iterator = rocks.newIterator(cursor.options.setSnapshot(snapshot));
    }
    return cursor;
  }

  private synchronized Cursor take() {
    if (!idle.isEmpty()) {
      return idle.pop();
    }
    var cursor = new Cursor();
    all.add(cursor);
    return cursor;
  }

  /**
   * Closes the iterators that nobody is using. Call it often, because an iterator keeps RocksDB
   * from freeing the memtables and the files that it was opened on.
   */
  void closeIdleIterators() {
    List<RocksIterator> unused = new ArrayList<>();
    synchronized (this) {
      for (Cursor cursor : idle) {
        if (cursor.iterator != null) {
          unused.add(cursor.iterator);
          cursor.iterator = null;
        }
      }
    }
    unused.forEach(RocksIterator::close);
  }

  synchronized void releaseAll() {
    all.forEach(Cursor::free);
  }

  /**
   * One RocksDB iterator that scans many ranges in turn. RocksDB reads the iterator's bounds
   * through pointers, so they can change between seeks. Without bounds, a scan of an empty range
   * would step over every tombstone up to the next live key.
   */
  final class Cursor implements AutoCloseable {
    private final Bound lower = new Bound();
    private final Bound upper = new Bound();
    private final ReadOptions options =
        new ReadOptions().setIterateLowerBound(lower.slice).setIterateUpperBound(upper.slice);
    private @Nullable RocksIterator iterator;
    private @Nullable Snapshot snapshot;

    /**
     * RocksDB fills this array faster than it makes a new one. A longer key or value gets its own.
     */
    private final byte[] scratch = new byte[SCRATCH_BYTES];

    /** Returns the key of the row that a scan is visiting. */
    byte[] keyOf(RocksIterator row) {
      int length = row.key(scratch);
      return length <= scratch.length ? Arrays.copyOf(scratch, length) : row.key();
    }

    /** Returns the value of the row that a scan is visiting. */
    byte[] valueOf(RocksIterator row) {
      int length = row.value(scratch);
      return length <= scratch.length ? Arrays.copyOf(scratch, length) : row.value();
    }

    /**
     * Passes each row to the visitor until that returns false. Returns true if the scan reached the
     * end of the range.
     */
    boolean scan(KeyRange range, boolean reverse, Predicate<RocksIterator> visitor)
        throws RocksDBException {
      RocksIterator rows = requireNonNull(iterator);
      lower.moveTo(range.begin());
      upper.moveTo(range.end());
      if (reverse) {
        rows.seekToLast();
      } else {
        rows.seek(range.begin());
      }
      while (rows.isValid()) {
        if (!visitor.test(rows)) {
          return false;
        }
        if (reverse) {
          rows.prev();
        } else {
          rows.next();
        }
      }
      rows.status();
      return true;
    }

    @Override
    public void close() {
      synchronized (CursorPool.this) {
        idle.push(this);
      }
    }

    private void closeIterator() {
      if (iterator != null) {
        iterator.close();
        iterator = null;
      }
    }

    private void free() {
      closeIterator();
      options.close();
      lower.slice.close();
      upper.slice.close();
    }
  }

  private static final class Bound {
    /**
     * A longer bound is truncated to this length. That changes no result, because no stored key is
     * so long.
     */
    private static final int MAX_BYTES = StoreLimits.KEY_BYTES + 1;

    private final ByteBuffer buffer = ByteBuffer.allocateDirect(MAX_BYTES);
    private final DirectSlice slice = new DirectSlice(buffer, 0);

    void moveTo(byte[] key) {
      int length = Math.min(key.length, MAX_BYTES);
      buffer.put(0, key, 0, length);
      slice.setLength(length);
    }
  }
}
