package io.viewstream.http;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;

/** The limits on the size of one request's body, and on the number of keys that it may name. */
public record HttpLimits(int requestBytes, int decompressedBytes, int keys) {
  public static final Setting<Integer> MAX_REQUEST_BYTES =
      Setting.integer(
          "limits",
          "max_request_bytes",
          64_000_000,
          1000,
          1_000_000_000,
          "The largest JSON request body, as it is sent. Inline attachments count.");
  public static final Setting<Integer> MAX_DECOMPRESSED_BYTES =
      Setting.integer(
          "limits",
          "max_decompressed_bytes",
          64_000_000,
          1000,
          1_000_000_000,
          "The largest gzipped JSON body, once decompressed.");
  public static final Setting<Integer> MAX_KEYS =
      Setting.integer(
          "limits",
          "max_keys_per_query",
          100_000,
          1,
          10_000_000,
          "The most keys, queries or document ids that one read may name.");

  public static HttpLimits of(Settings settings) {
    return new HttpLimits(
        settings.get(MAX_REQUEST_BYTES),
        settings.get(MAX_DECOMPRESSED_BYTES),
        settings.get(MAX_KEYS));
  }

  static ApiException tooLarge(int bytes, Setting<Integer> limit) {
    return ErrorCode.TOO_LARGE.because(
        "The request body is over the limit of " + bytes + " bytes, " + limit.name() + ".");
  }
}
