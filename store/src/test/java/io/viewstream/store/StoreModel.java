package io.viewstream.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Makes the same random reads and writes on a transaction and on a sorted map, and compares. */
final class StoreModel {
  private static final byte[] ALPHABET = {0, 1, 0x7f, (byte) 0x80, (byte) 0xff};

  private final Random random;
  private final byte[] prefix;
  private NavigableMap<byte[], byte[]> rows = new TreeMap<>(Arrays::compareUnsigned);

  StoreModel(long seed, byte[] prefix) {
    this.random = new Random(seed);
    this.prefix = prefix;
  }

  /** Also checks that a reader from before the commit sees none of it, nor of earlier aborts. */
  void runTransaction(Store store) {
    NavigableMap<byte[], byte[]> before = new TreeMap<>(rows);
    try (Transaction earlier = store.begin();
        Transaction tx = store.begin()) {
      earlier.version();
      for (int steps = random.nextInt(30); steps > 0; steps--) {
        step(tx);
      }
      if (random.nextInt(5) == 0) {
        rows = before;
      } else {
        tx.commit();
      }
      checkRanges(earlier, before);
    }
  }

  private void step(Transaction tx) {
    byte[] key = key();
    switch (random.nextInt(16)) {
      case 0 -> {
        tx.clear(key);
        rows.remove(key);
      }
      case 1 -> {
        KeyRange range = random.nextBoolean() ? range() : KeyRange.startingWith(key);
        tx.clear(range);
        rows.keySet().removeIf(range::contains);
      }
      case 2, 3 -> {
        long delta = random.nextLong();
        tx.add(key, delta);
        long sum = StoreFixture.counter(Arrays.copyOf(rows.getOrDefault(key, new byte[0]), 8));
        rows.put(
            key,
            ByteBuffer.allocate(8).order(ByteOrder.LITTLE_ENDIAN).putLong(sum + delta).array());
      }
      case 4 -> assertThat(reads(tx).get(key)).isEqualTo(rows.get(key));
      case 5 -> {
        byte[] other = key();
        assertThat(reads(tx).getAll(List.of(key, other, key)))
            .containsExactly(rows.get(key), rows.get(other), rows.get(key));
      }
      case 6, 7, 8 -> checkRanges(reads(tx), rows);
      default -> {
        byte[] value = new byte[random.nextInt(10) == 0 ? random.nextInt(300) : random.nextInt(12)];
        random.nextBytes(value);
        if (random.nextBoolean()) {
          tx.set(key, value);
        } else {
          tx.setUnchecked(key, value);
        }
        rows.put(key, value);
      }
    }
  }

  private void checkRanges(Reads reads, NavigableMap<byte[], byte[]> model) {
    List<RangeRead> asked =
        Stream.generate(() -> new RangeRead(range(), limit(8), limit(400), random.nextBoolean()))
            .limit(3)
            .toList();
    assertThat(reads.ranges(asked).stream().map(StoreModel::describe))
        .containsExactlyElementsOf(
            asked.stream().map(read -> describe(expected(read, model))).toList());
  }

  private static RangeResult expected(RangeRead read, NavigableMap<byte[], byte[]> model) {
    List<KeyValue> found = new ArrayList<>();
    long bytes = 0;
    for (var row : (read.reverse() ? model.descendingMap() : model).entrySet()) {
      if (read.range().contains(row.getKey())) {
        found.add(new KeyValue(row.getKey(), row.getValue()));
        bytes += row.getKey().length + row.getValue().length;
        if (found.size() == read.maxRows() || bytes >= read.maxBytes()) {
          return new RangeResult(found, true);
        }
      }
    }
    return new RangeResult(found, false);
  }

  private static String describe(RangeResult result) {
    HexFormat hex = HexFormat.of();
    return result.rows().stream()
        .map(row -> hex.formatHex(row.key()) + "=" + hex.formatHex(row.value()))
        .collect(Collectors.joining(" ", "", result.more() ? " more" : " end"));
  }

  private int limit(int bound) {
    return random.nextBoolean() ? Integer.MAX_VALUE : 1 + random.nextInt(bound);
  }

  private Reads reads(Transaction tx) {
    return random.nextBoolean() ? tx : tx.snapshot();
  }

  private KeyRange range() {
    return new KeyRange(key(), key());
  }

  private byte[] key() {
    byte[] key = Arrays.copyOf(prefix, prefix.length + 1 + random.nextInt(3));
    for (int i = prefix.length; i < key.length; i++) {
      key[i] = ALPHABET[random.nextInt(ALPHABET.length)];
    }
    return key;
  }
}
