package io.viewstream.index.buckets;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;

/**
 * The stored count and reduction of the rows from {@code start} up to the next bucket of the same
 * level.
 *
 * @param start the position of a row, which may have been removed since. It is empty for a level's
 *     first bucket.
 * @param valueBytes the length of the rows' values, as the elements of a JSON array
 * @param aggregate empty unless the state is {@link State#REDUCED} and the rows have a reduce
 */
public record Bucket(byte[] start, State state, long rows, long valueBytes, byte[] aggregate) {
  /** The number of levels of buckets. It is part of the stored format. */
  public static final int LEVELS = 4;

  /** Every position that a row can have. */
  public static final KeyRange EVERYTHING = new Subspace(new byte[0]).range();

  private static final byte[] NOTHING = new byte[0];

  /** Which of a bucket's fields are valid. */
  public enum State {
    /** Only the start is valid. Rows have changed, and the bucket waits to be recomputed. */
    DIRTY('c'),
    /**
     * Only the counts are valid, because the function failed or was skipped, or its result is too
     * large to store. Queries read the level below instead.
     */
    COUNTED('n'),
    /** The counts and the aggregate are valid. */
    REDUCED('r');

    private final char tag;

    State(char tag) {
      this.tag = tag;
    }

    private static State tagged(int tag) {
      for (State state : values()) {
        if (state.tag == tag) {
          return state;
        }
      }
      throw new IllegalArgumentException("A bucket has an unknown state");
    }
  }

  public static Bucket dirty(byte[] start) {
    return new Bucket(start, State.DIRTY, 0, 0, NOTHING);
  }

  public static Bucket counted(byte[] start, long rows, long valueBytes) {
    return new Bucket(start, State.COUNTED, rows, valueBytes, NOTHING);
  }

  public static Bucket decode(Subspace level, KeyValue stored) {
    ByteReader reader = RecordType.BUCKET.reader(stored.value());
    return new Bucket(
        level.suffix(stored.key()),
        State.tagged(reader.oneByte()),
        reader.number(),
        reader.number(),
        reader.rest());
  }

  public byte[] encode() {
    return RecordType.BUCKET
        .writer(aggregate.length + 12)
        .put(state.tag)
        .number(rows)
        .number(valueBytes)
        .put(aggregate)
        .toArray();
  }

  public boolean isDirty() {
    return state == State.DIRTY;
  }

  public boolean isEmpty() {
    return state == State.REDUCED && rows == 0;
  }
}
