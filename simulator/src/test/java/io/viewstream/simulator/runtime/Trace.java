package io.viewstream.simulator.runtime;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.zip.CRC32C;

/**
 * What happened in one seed. Its hash covers every switch between tasks, every commit's writes,
 * every fault, and every request with its answer.
 */
public final class Trace {
  private record Line(long nanos, String task, Supplier<String> text) {}

  private final Scheduler scheduler;
  private final List<Line> lines = new ArrayList<>();
  private final Map<Enum<?>, Long> counts = new HashMap<>();
  private long hash;

  Trace(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** Adds a line, which the hash covers. */
  public void add(String text) {
    mix(text.hashCode());
    describe(() -> text);
  }

  /** Adds a line that the hash does not cover. Its text is made only if it is printed. */
  public void describe(Supplier<String> text) {
    lines.add(new Line(scheduler.now(), scheduler.runningName(), text));
  }

  public void mix(long number) {
    hash = (Long.rotateLeft(hash, 23) + number + 1) * 0x9E3779B97F4A7C15L;
  }

  public void mix(byte[] bytes) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes);
    mix(checksum.getValue());
  }

  public void count(Recovery path) {
    count(path, 1);
  }

  /** Counts a {@link Fault} or a {@link Recovery}. */
  public void count(Enum<?> occurrence, long times) {
    counts.merge(occurrence, times, Long::sum);
    if (occurrence != Fault.SMALL_LIMIT) {
      add(occurrence.name());
    }
  }

  public Map<Enum<?>, Long> counts() {
    return counts;
  }

  public String hash() {
    return HexFormat.of().toHexDigits(hash);
  }

  /** Returns the last lines, each with its virtual time in seconds and its task. */
  public List<String> tail(int count) {
    return lines.subList(Math.max(0, lines.size() - count), lines.size()).stream()
        .map(
            line ->
                String.format(
                    Locale.ROOT, "%10.6f %s: %s", line.nanos / 1e9, line.task, line.text.get()))
        .toList();
  }
}
