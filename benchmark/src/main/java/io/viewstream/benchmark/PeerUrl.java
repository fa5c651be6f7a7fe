package io.viewstream.benchmark;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The URL of a PostgreSQL or MongoDB server. A password may stand before the host or among the
 * options, so only {@link #name} may be printed.
 */
final class PeerUrl {
  private static final String HOST = "(?:[\\w.-]+|\\[[0-9A-Fa-f:.]+])(?::\\d{1,5})?";
  private static final Pattern FORM =
      Pattern.compile(
          "(?<scheme>\\w+://)(?:(?<user>[^@/?:]*)(?::(?<password>[^@/?]*))?@)?(?<hosts>%1$s(?:,%1$s){0,49})(?<path>/[\\w.%%-]*)?(?:\\?(?<options>[^@]*))?"
              .formatted(HOST));
  private static final Pattern BAD_ESCAPE = Pattern.compile("%(?!\\p{XDigit}{2})");

  private final Matcher parts;

  private PeerUrl(Matcher parts) {
    this.parts = parts;
  }

  static PeerUrl parse(String url) {
    Matcher parts = FORM.matcher(url);
    if (!parts.matches() || BAD_ESCAPE.matcher(url).find()) {
      throw new BenchmarkFailure(
          "A URL must look like %s://user:password@host:port/database, with special characters in the credentials percent-encoded."
              .formatted(url.startsWith("mongodb") ? "mongodb" : "postgresql"));
    }
    return new PeerUrl(parts);
  }

  /** The URL without its credentials and options. */
  String name() {
    return parts.group("scheme") + parts.group("hosts") + part("path");
  }

  String withCredentials() {
    return parts.group();
  }

  /** The URL in JDBC's form, without its credentials and options, which the driver might log. */
  String jdbcUrl() {
    return "jdbc:postgresql://"
        + parts.group("hosts")
        + (part("path").isEmpty() ? "/" : part("path"));
  }

  /** The credentials and the options, decoded. */
  Properties jdbcProperties() {
    Properties properties = new Properties();
    for (String name : List.of("user", "password")) {
      if (!part(name).isEmpty()) {
        properties.setProperty(name, decode(part(name)));
      }
    }
    for (String option : part("options").split("&", -1)) {
      String[] nameAndValue = option.split("=", 2);
      if (!option.isEmpty()) {
        properties.setProperty(
            nameAndValue[0], nameAndValue.length == 2 ? decode(nameAndValue[1]) : "");
      }
    }
    return properties;
  }

  private String part(String name) {
    return Objects.requireNonNullElse(parts.group(name), "");
  }

  /** In a URL a plus sign is itself. Only in a form does it stand for a space. */
  private static String decode(String text) {
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }
}
