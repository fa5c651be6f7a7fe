package io.viewstream.store.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Comparator;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class KeySortTest {
  private static final byte[] BYTES = {0, 1, 0x7F, (byte) 0x80, (byte) 0xFF};

  @Test
  void givesTheOrderOfAStableSortByComparison() {
    SplittableRandom random = new SplittableRandom(3);
    for (int round = 0; round < 2000; round++) {
      byte[][] keys = new byte[random.nextInt(80)][];
      for (int i = 0; i < keys.length; i++) {
        // Most keys begin with a part of an earlier one, and some are equal to it.
        byte[] earlier = i == 0 ? new byte[0] : keys[random.nextInt(i)];
        int kept = random.nextBoolean() ? earlier.length : random.nextInt(earlier.length + 1);
        keys[i] = Arrays.copyOf(earlier, kept + random.nextInt(8));
        for (int at = kept; at < keys[i].length; at++) {
          keys[i][at] = BYTES[random.nextInt(BYTES.length)];
        }
      }
      int[] expected =
          IntStream.range(0, keys.length)
              .boxed()
              .sorted(Comparator.comparing(index -> keys[index], Arrays::compareUnsigned))
              .mapToInt(index -> index)
              .toArray();
      assertThat(KeySort.order(keys)).as("round %d", round).isEqualTo(expected);
    }
  }
}
