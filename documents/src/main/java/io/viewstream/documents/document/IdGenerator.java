package io.viewstream.documents.document;

import io.viewstream.common.background.Environment;
import io.viewstream.common.settings.Setting;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.Locale;
import java.util.function.Supplier;

/** Generates document ids in the form that {@code [uuids] algorithm} chooses. It is thread-safe. */
public final class IdGenerator implements Supplier<String> {
  /** The forms of an id. All but the first are CouchDB's. */
  public enum Algorithm {
    TIME_RANDOM,
    RANDOM,
    SEQUENTIAL,
    UTC_RANDOM,
    UTC_ID
  }

  public static final Setting<Algorithm> ALGORITHM =
      new Setting<>(
          "uuids",
          "algorithm",
          "time_random",
          "time_random, random, sequential, utc_random or utc_id",
          "The [form of new ids](api.md#new-ids).",
          text -> Algorithm.valueOf(text.toUpperCase(Locale.ROOT)));

  public static final Setting<String> SUFFIX =
      new Setting<>(
          "uuids",
          "utc_id_suffix",
          "",
          "up to 100 printable ASCII characters",
          "What follows the time in a `utc_id`. Give each node its own.",
          text -> {
            if (!text.matches("[ -~]{0,100}")) {
              throw new IllegalArgumentException(text);
            }
            return text;
          });

  private static final int MAX_STEP = 0xfff;
  private static final int MAX_COUNTER = 0xffffff;

  private final Environment environment;
  private final Algorithm algorithm;
  private final String suffix;
  private long latestMicros;
  private String prefix = "";
  private int counter = MAX_COUNTER;

  public IdGenerator(Environment environment, Algorithm algorithm, String suffix) {
    this.environment = environment;
    this.algorithm = algorithm;
    this.suffix = suffix;
  }

  @Override
  public String get() {
    return switch (algorithm) {
      case TIME_RANDOM -> DocumentIds.generate(environment);
      case RANDOM -> randomDigits(16);
      case SEQUENTIAL -> nextInSequence();
      case UTC_RANDOM -> nextTime() + randomDigits(9);
      case UTC_ID -> nextTime() + suffix;
    };
  }

  private synchronized String nextInSequence() {
    counter += 1 + environment.random().nextInt(MAX_STEP);
    if (counter > MAX_COUNTER) {
      prefix = randomDigits(13);
      counter -= MAX_COUNTER;
    }
    return prefix + HexFormat.of().toHexDigits(counter, 6);
  }

  /**
   * Returns the time in microseconds, or one more than the last if the clock has not passed that.
   */
  private synchronized String nextTime() {
    long now = ChronoUnit.MICROS.between(Instant.EPOCH, environment.clock().instant());
    latestMicros = Math.max(now, latestMicros + 1);
    return HexFormat.of().toHexDigits(latestMicros, 14);
  }

  private String randomDigits(int bytes) {
    byte[] random = new byte[bytes];
    environment.random().nextBytes(random);
    return HexFormat.of().formatHex(random);
  }
}
