package io.viewstream.server.http;

import io.javalin.http.Context;
import io.viewstream.access.OriginTrust;
import io.viewstream.administration.settings.SettingsInForce;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Setting;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Cross-origin resource sharing (CORS), which lets web pages from the configured origins call the
 * API.
 */
public final class Cors {
  private static final String ANY = "*";

  public static final Setting<Set<String>> ORIGINS =
      new Setting<>(
          "cors",
          "origins",
          "",
          "origins such as https://app.example.org with commas, or *",
          "The origins whose pages may call the API from a browser. With none, CORS is off.",
          Cors::parseOrigins);

  public static final Setting<Boolean> CREDENTIALS =
      Setting.flag(
          "cors",
          "credentials",
          false,
          "Whether those pages may use the sign-in that the browser remembers. Not with `*`.");

  private static final Setting<Boolean> ENABLED =
      Setting.flag(
          "chttpd", "enable_cors", true, "`false` turns CORS off, whatever `[cors]` says.");
  private static final Setting<String> METHODS =
      names(
          "methods", "GET, HEAD, POST, PUT, DELETE, COPY", "The methods that those pages may use.");
  private static final Setting<String> HEADERS =
      names("headers", "", "The headers that those pages may send. With none, they may send any.");
  private static final Setting<Integer> MAX_AGE =
      Setting.integer(
          "cors",
          "max_age",
          600,
          0,
          Integer.MAX_VALUE,
          "For how many seconds a browser may keep those permissions.");

  public static final List<Setting<?>> SETTINGS =
      List.of(ORIGINS, CREDENTIALS, METHODS, HEADERS, MAX_AGE, ENABLED);

  private final Set<String> origins;
  private final boolean credentials;
  private final String methods;
  private final String headers;
  private final int maxAgeSeconds;

  Cors(SettingsInForce settings) {
    origins = settings.get(ENABLED) ? settings.get(ORIGINS) : Set.of();
    // A stored setting is checked on one node, and may meet other settings on this one.
    credentials = settings.get(CREDENTIALS) && !origins.contains(ANY);
    methods = settings.get(METHODS);
    headers = settings.get(HEADERS);
    maxAgeSeconds = settings.get(MAX_AGE);
  }

  /** Throws {@link StartupException} if the settings contradict each other. */
  public static void check(SettingsInForce settings) {
    if (settings.get(CREDENTIALS) && settings.get(ORIGINS).contains(ANY)) {
      throw new StartupException(
          "%s would let every web page act as a signed-in user, because %s is *. Name the origins."
              .formatted(CREDENTIALS.name(), ORIGINS.name()));
    }
  }

  /** Declares a list of names, whose value is in the form of a header's. */
  private static Setting<String> names(String key, String fallback, String description) {
    return new Setting<>(
        "cors",
        key,
        fallback,
        "names with commas",
        description,
        text -> {
          List<String> names = Setting.splitAtCommas(text);
          if (!names.stream().allMatch(name -> name.matches("[\\w*-]+"))) {
            throw new IllegalArgumentException(text);
          }
          return String.join(", ", names);
        });
  }

  OriginTrust trustIn(@Nullable String origin) {
    if (!allows(origin)) {
      return OriginTrust.NONE;
    }
    return credentials ? OriginTrust.WITH_CREDENTIALS : OriginTrust.WITHOUT_CREDENTIALS;
  }

  private boolean allows(@Nullable String origin) {
    return origin != null
        && (origins.contains(ANY) || origins.contains(origin.toLowerCase(Locale.ROOT)));
  }

  private static Set<String> parseOrigins(String text) {
    Set<String> origins =
        Stream.of(text.toLowerCase(Locale.ROOT).split(","))
            .map(String::strip)
            .filter(origin -> !origin.isEmpty())
            .collect(Collectors.toSet());
    if (!origins.stream().allMatch(origin -> origin.matches("\\*|[a-z][a-z0-9+.-]*://[^/*\\s]+"))) {
      throw new IllegalArgumentException(text);
    }
    return origins;
  }

  /**
   * Adds the CORS headers if the request's origin is allowed. Returns true if the request was a
   * preflight, which this method has then answered.
   */
  boolean apply(Context context) {
    if (origins.isEmpty()) {
      return false;
    }
    context.res().addHeader("Vary", "Origin");
    String origin = context.header("Origin");
    if (origin == null || !allows(origin)) {
      return false;
    }
    context.header("Access-Control-Allow-Origin", origin);
    if (credentials) {
      context.header("Access-Control-Allow-Credentials", "true");
    }
    if (!context.req().getMethod().equals("OPTIONS")
        || context.header("Access-Control-Request-Method") == null) {
      context.header(
          "Access-Control-Expose-Headers",
          "Accept-Ranges, Content-Range, ETag, Location, Retry-After, " + RequestIds.HEADER);
      return false;
    }
    context.header("Access-Control-Allow-Methods", methods);
    Optional.ofNullable(context.header("Access-Control-Request-Headers"))
        .ifPresent(
            names ->
                context.header(
                    "Access-Control-Allow-Headers", headers.isEmpty() ? names : headers));
    context.header("Access-Control-Max-Age", Integer.toString(maxAgeSeconds));
    context.status(204);
    return true;
  }
}
