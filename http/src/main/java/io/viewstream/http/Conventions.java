package io.viewstream.http;

import io.viewstream.common.settings.Setting;
import java.util.Optional;

/**
 * The choices between this server's HTTP conventions and CouchDB's, as they are for one request.
 *
 * @param followsCouchDb whether {@code [compatibility] couchdb} is on
 * @param plusIsSpace whether {@code +} in a path stands for a space
 */
public record Conventions(boolean followsCouchDb, boolean plusIsSpace) {
  public static final Setting<Optional<Boolean>> PLUS_IS_SPACE =
      Setting.optionalFlag(
          "chttpd",
          "decode_plus_to_space",
          "Whether `+` in a path is a space. Unless it is set, it follows `[compatibility] couchdb`.");
}
