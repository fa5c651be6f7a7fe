package io.viewstream.access;

import io.viewstream.common.settings.Setting;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The ways to sign in, which CouchDB calls authentication handlers. */
enum SignInMethod {
  PROXY,
  JWT,
  COOKIE,
  /** HTTP Basic. */
  DEFAULT;

  private static final Pattern HANDLER =
      Pattern.compile(
          "\\s*\\{\\s*(?:chttpd_auth|couch_httpd_auth)\\s*,\\s*([a-z]+)_authenti(?:fi)?cation_handler\\s*}\\s*");

  static final Setting<List<SignInMethod>> HANDLERS =
      new Setting<>(
          "chttpd",
          "authentication_handlers",
          "{chttpd_auth, cookie_authentication_handler}, {chttpd_auth, default_authentication_handler}",
          "such pairs for any of cookie, default, jwt and proxy, with commas",
          "The [ways to sign in](security.md#signing-in). `default` is HTTP Basic.",
          SignInMethod::parseList);

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  private static List<SignInMethod> parseList(String text) {
    return Stream.of(text.split("(?<=})\\s*,", -1)).map(SignInMethod::parse).distinct().toList();
  }

  private static SignInMethod parse(String pair) {
    Matcher handler = HANDLER.matcher(pair);
    if (!handler.matches()) {
      throw new IllegalArgumentException(pair);
    }
    return valueOf(handler.group(1).toUpperCase(Locale.ROOT));
  }
}
