package io.viewstream.javascript;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.compiler.MapEvaluator;
import io.viewstream.javascript.graal.Values;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** The limits on one call of one function: processor time, allocated memory and emitted rows. */
record CallLimits(Duration time, int allocationMegabytes, int rows) {
  static final Setting<Duration> TIME =
      Setting.duration(
          "javascript", "time_limit", "5s", "Processor time for one call of a function.");
  static final Setting<Integer> ALLOCATION =
      Setting.integer(
          "javascript",
          "allocation_limit_mb",
          160,
          16,
          65_536,
          "Megabytes that one call may allocate, garbage included, plus 48 times its input's size.");
  static final Setting<Integer> ROWS =
      Setting.integer(
          "javascript",
          "max_rows_per_document",
          10_000,
          1,
          1_000_000,
          "Rows that one document may emit in one view.");

  /**
   * A call may allocate this much more for each byte of its input, because ordinary code makes
   * garbage in proportion to the size of its document.
   */
  private static final int ALLOCATION_PER_INPUT_BYTE = 48;

  static final int CALL_OUTPUT_BYTES = 4 << 20;
  static final int BATCH_OUTPUT_BYTES = 8 << 20;

  // A single allocation cannot be stopped halfway, so these three limit the size of one.
  static final int STRING_LENGTH = 32 << 20;
  static final int TYPED_ARRAY_BYTES = 32 << 20;
  static final int ARGUMENT_COUNT = 1 << 20;

  /**
   * The deepest recursion allowed. It is enough to recurse through the most deeply nested document.
   */
  static final int CALL_DEPTH = 3000;

  /**
   * The stack size of a sandbox thread, which holds {@link #CALL_DEPTH} calls with room to spare.
   * The part that is never used takes no memory.
   */
  static final long STACK_BYTES = 32 << 20;

  /** A compiled call is not supervised, so it ends after this many steps: some milliseconds. */
  private static final int MAX_COMPILED_STEPS = 1_000_000;

  // For the work of one step, GraalJS takes well under these amounts of memory and time.
  private static final int BYTES_PER_STEP = 256;
  private static final int NANOS_PER_STEP = 2000;

  static CallLimits from(Settings settings) {
    return new CallLimits(settings.get(TIME), settings.get(ALLOCATION), settings.get(ROWS));
  }

  /**
   * Returns an evaluator that gives a call up before the same call would exceed these limits on
   * GraalJS.
   */
  MapEvaluator newEvaluator() {
    long steps =
        Math.min(
            allocationBytes(0) / BYTES_PER_STEP,
            TimeUnit.NANOSECONDS.convert(time) / NANOS_PER_STEP);
    return new MapEvaluator(
        new MapEvaluator.Limits(Math.min(steps, MAX_COMPILED_STEPS), rows, CALL_OUTPUT_BYTES),
        Values::numberToText);
  }

  long allocationBytes(long inputBytes) {
    return ((long) allocationMegabytes << 20) + ALLOCATION_PER_INPUT_BYTE * inputBytes;
  }
}
