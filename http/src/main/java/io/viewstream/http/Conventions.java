package io.viewstream.http;

import io.viewstream.common.settings.Setting;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The choices between this server's HTTP conventions and CouchDB's, as they are for one request.
 *
 * @param followsCouchDb whether {@code [compatibility] couchdb} is on
 * @param plusIsSpace whether {@code +} in a path stands for a space
 * @param allowsJsonp whether {@code ?callback=} makes a script of a JSON answer
 * @param newIds gives the ids of documents that come without one
 */
public record Conventions(
    boolean followsCouchDb, boolean plusIsSpace, boolean allowsJsonp, Supplier<String> newIds) {
  public static final Setting<Boolean> ALLOW_JSONP =
      Setting.flag(
          "chttpd",
          "allow_jsonp",
          false,
          "Whether `?callback=` wraps an answer in a function call. Read about [the risk](security.md#jsonp) first.");

  public static final Setting<Optional<Boolean>> PLUS_IS_SPACE =
      Setting.optionalFlag(
          "chttpd",
          "decode_plus_to_space",
          "Whether `+` in a path is a space. Unless it is set, it follows `[compatibility] couchdb`.");
}
