package io.viewstream.index.buckets;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The sizes that the refresher aims for. A bucket may grow to one and a half times its size before
 * it is split. Queries work with buckets of any size.
 *
 * @param rows how many rows a bucket of the lowest level covers
 * @param fanOut how many buckets of the level below a higher bucket covers
 */
public record BucketSizes(int rows, int fanOut) {
  public static final Setting<Integer> ROWS =
      Setting.integer(
          "reduce",
          "bucket_rows",
          128,
          1,
          1024,
          "How many rows share a stored count and reduction. Buckets take a new size as they change.");
  public static final Setting<Integer> FAN_OUT =
      Setting.integer(
          "reduce",
          "bucket_fan_out",
          32,
          2,
          64,
          "How many buckets share a stored count and reduction on the next level.");

  public static BucketSizes from(Settings settings) {
    return new BucketSizes(settings.get(ROWS), settings.get(FAN_OUT));
  }

  /**
   * Splits items evenly into parts of about {@code size}. It makes at least {@code leastParts}
   * parts if there are that many items.
   */
  public static <T> List<List<T>> split(List<T> items, int size, int leastParts) {
    int parts =
        Math.max(
            1,
            Math.min(items.size(), Math.max(leastParts, (items.size() + (size - 1) / 2) / size)));
    return IntStream.range(0, parts)
        .mapToObj(
            part -> items.subList(part * items.size() / parts, (part + 1) * items.size() / parts))
        .toList();
  }
}
