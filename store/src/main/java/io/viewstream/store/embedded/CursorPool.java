package io.viewstream.store.embedded;

import static java.util.Objects.requireNonNull;

import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreLimits;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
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

/** A pool of cursors, whose buffers are too costly to allocate for each transaction. */
final class CursorPool {
  private final List<Cursor> all = new ArrayList<>();
  private final Deque<Cursor> idle = new ArrayDeque<>();

  /** Opens a cursor on a snapshot, or with none on all that has been applied. */
  Cursor open(RocksDB rocks, @Nullable Snapshot snapshot) {
    Cursor cursor = take();
    cursor.iterator = rocks.newIterator(cursor.options.setSnapshot(snapshot));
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

  synchronized void releaseAll() {
    all.forEach(Cursor::free);
  }

  /**
   * One iterator that serves many ranges. RocksDB reads its bounds through pointers, so they can
   * move between seeks. Without bounds, an empty range would cost a walk over every deleted key up
   * to the next live one.
   */
  final class Cursor implements AutoCloseable {
    private final Bound lower = new Bound();
    private final Bound upper = new Bound();
    private final ReadOptions options =
        new ReadOptions().setIterateLowerBound(lower.slice).setIterateUpperBound(upper.slice);
    private @Nullable RocksIterator iterator;

    /** Shows the visitor each row until it returns false, and says whether it never did. */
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
      closeIterator();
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
    /** No stored key lies between a longer bound and its first this many bytes. */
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
