package io.viewstream.documents.keys;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.store.KeyRange;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** A key of a namespace, taken apart far enough to tell its kind and to move it to another lane. */
public final class StoredKey {
  private static final int NONE = -1;

  /** A tuple's integer begins with this code plus the number of its bytes. */
  private static final int INTEGER_CODE = 0x14;

  private static final Map<Long, KeyKind> OF_STORE = byNumber(KeyKind::isOfStore);
  private static final Map<Long, KeyKind> OF_LANE =
      byNumber(kind -> kind.scope() == KeyKind.Scope.LANE);
  private static final Map<Long, KeyKind> OF_DATABASE = byNumber(KeyKind::isOfDatabase);

  private final Keyspace keyspace;
  private final byte[] key;
  private final KeyKind kind;
  private final int kindEnd;
  private long databaseId = NONE;
  private int lane = NONE;
  private int laneStart;
  private int laneEnd;

  /** How far the key has been parsed. In the end, this is where its own elements begin. */
  private int position;

  /** Throws {@link IllegalArgumentException} if this release does not know the key. */
  public StoredKey(Keyspace keyspace, byte[] key) {
    this.keyspace = keyspace;
    this.key = key;
    position = keyspace.all().begin().length;
    kind = readKind();
    kindEnd = position;
    if (kind.scope() == KeyKind.Scope.STORE_BY_LANE
        || (kind.scope() == KeyKind.Scope.DATABASE_LANE && lane == NONE)) {
      readLane();
    }
  }

  private static Map<Long, KeyKind> byNumber(Predicate<KeyKind> wanted) {
    return KeyKind.ALL.stream()
        .filter(wanted)
        .collect(Collectors.toMap(kind -> (long) kind.number(), kind -> kind));
  }

  private KeyKind readKind() {
    long first = readNumber();
    if (first == Keyspace.DATA) {
      databaseId = readNumber();
      return known(OF_DATABASE, readNumber());
    }
    if (first != Keyspace.LANES) {
      return known(OF_STORE, first);
    }
    readLane();
    long second = readNumber();
    if (second != Keyspace.LANE_DATA) {
      return known(OF_LANE, second);
    }
    databaseId = DatabaseKeys.splitId(readNumber());
    return known(OF_DATABASE, readNumber());
  }

  private void readLane() {
    laneStart = position;
    lane = (int) readNumber();
    laneEnd = position;
  }

  /** The library cannot be used here, because some keys end with bytes that are no tuple. */
  private long readNumber() {
    int width = position < key.length ? key[position++] - INTEGER_CODE : NONE;
    if (width < 0 || width > Long.BYTES || position + width > key.length) {
      throw unknown();
    }
    long number = 0;
    for (int i = 0; i < width; i++) {
      number = (number << Byte.SIZE) | Byte.toUnsignedInt(key[position++]);
    }
    return number;
  }

  private KeyKind known(Map<Long, KeyKind> kinds, long number) {
    KeyKind found = kinds.get(number);
    if (found == null) {
      throw unknown();
    }
    return found;
  }

  private IllegalArgumentException unknown() {
    return new IllegalArgumentException(
        "This release does not know the key " + HexFormat.of().formatHex(key, 0, position));
  }

  public KeyKind kind() {
    return kind;
  }

  /** Returns the key's lane, or nothing for a key that all lanes share. */
  public OptionalInt lane() {
    return lane == NONE ? OptionalInt.empty() : OptionalInt.of(lane);
  }

  /** Returns the same key in another lane. A key that all lanes share stays as it is. */
  public byte[] inLane(int other) {
    return lane == NONE || lane == other
        ? key
        : new Subspace(Arrays.copyOf(key, laneStart))
            .child(other)
            .join(Arrays.copyOfRange(key, laneEnd, key.length));
  }

  /** Returns the id that follows the kind, in a key that is stored by document. */
  public String documentId() {
    return Tuple.fromBytes(key, position, key.length - position).getString(0);
  }

  /** Returns the lane that a document of this key's database has in a store with so many lanes. */
  public int laneOf(String documentId, int lanes) {
    return new DatabaseKeys(keyspace, databaseId, lanes).laneOf(documentId);
  }

  /** Returns the first key above all those of this kind that lie together with this one. */
  public byte[] endOfKind() {
    return KeyRange.startingWith(Arrays.copyOf(key, kindEnd)).end();
  }
}
