package io.viewstream.javascript;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.util.Locale;
import java.util.Optional;

/**
 * Enforces the rule that a reduce's result must be smaller than its input. The settings have
 * CouchDB's names.
 */
public final class ReduceLimit {
  private static final String SECTION = "query_server_config";
  private static final double MAX_RATIO = 1000;

  /** What happens to a result that breaks the rule. The names are the values of the setting. */
  enum Enforcement {
    TRUE,
    LOG,
    FALSE
  }

  static final Setting<Enforcement> ENFORCEMENT =
      new Setting<>(
          SECTION,
          "reduce_limit",
          "true",
          "true, log or false",
          "Whether a reduce whose result does not shrink fails, is only logged, or is accepted.",
          text -> Enforcement.valueOf(text.toUpperCase(Locale.ROOT)));
  static final Setting<Integer> THRESHOLD =
      Setting.integer(
          SECTION,
          "reduce_limit_threshold",
          5000,
          0,
          1_000_000,
          "Bytes up to which the result of a reduce need not shrink.");
  static final Setting<Double> RATIO =
      new Setting<>(
          SECTION,
          "reduce_limit_ratio",
          "2.0",
          "a number from 0 to 1000",
          "How many times smaller than its group's values a larger result must be.",
          ReduceLimit::parseRatio);

  private final Enforcement enforcement;
  private final int thresholdBytes;
  private final double ratio;
  private final FunctionLog log;

  ReduceLimit(Settings settings, FunctionLog log) {
    this.enforcement = settings.get(ENFORCEMENT);
    this.thresholdBytes = settings.get(THRESHOLD);
    this.ratio = settings.get(RATIO);
    this.log = log;
  }

  private static double parseRatio(String text) {
    double ratio = Double.parseDouble(text);
    if (Double.isNaN(ratio) || ratio < 0 || ratio > MAX_RATIO) {
      throw new IllegalArgumentException(text);
    }
    return ratio;
  }

  /**
   * Returns the reason why a group's result is refused, or empty if it is accepted.
   *
   * @param view names the view in the log
   */
  public Optional<String> refusal(String view, long valueBytes, int resultBytes) {
    if (resultBytes <= thresholdBytes || ratio * resultBytes <= valueBytes) {
      return Optional.empty();
    }
    String cause =
        "Its output must shrink more rapidly: %d bytes of values gave %d bytes."
            .formatted(valueBytes, resultBytes);
    if (enforcement == Enforcement.LOG && log.admit()) {
      log.write(view, "reduce", cause);
    }
    return enforcement == Enforcement.TRUE ? Optional.of(cause) : Optional.empty();
  }
}
