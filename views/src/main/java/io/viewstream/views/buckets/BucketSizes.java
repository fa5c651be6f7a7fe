package io.viewstream.views.buckets;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How many rows a bucket of the lowest level has, and how many buckets a higher one has. Either may
 * grow by half before it is split. Queries do not depend on them.
 */
public record BucketSizes(int rows, int fanOut) {
  public static final Setting<Integer> ROWS =
      Setting.integer(
          "reduce",
          "bucket_rows",
          128,
          1,
          1024,
          "How many rows share a stored reduction. Buckets take a new size as they change.");
  public static final Setting<Integer> FAN_OUT =
      Setting.integer(
          "reduce",
          "bucket_fan_out",
          32,
          2,
          64,
          "How many buckets share a stored reduction on the next level.");

  public static BucketSizes from(Settings settings) {
    return new BucketSizes(settings.get(ROWS), settings.get(FAN_OUT));
  }

  /** Splits items evenly, into at least {@code leastParts} parts if there are enough of them. */
  static <T> List<List<T>> split(List<T> items, int size, int leastParts) {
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
