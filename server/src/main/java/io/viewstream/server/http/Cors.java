package io.viewstream.server.http;

import io.javalin.http.Context;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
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

  private final Set<String> origins;
  private final boolean credentials;

  Cors(Settings settings) {
    origins = settings.get(ORIGINS);
    credentials = settings.get(CREDENTIALS);
    if (credentials && origins.contains(ANY)) {
      throw new StartupException(
          "%s would let every web page act as a signed-in user, because %s is *. Name the origins."
              .formatted(CREDENTIALS.name(), ORIGINS.name()));
    }
  }

  boolean allows(@Nullable String origin) {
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
    context.header("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, DELETE, COPY");
    Optional.ofNullable(context.header("Access-Control-Request-Headers"))
        .ifPresent(names -> context.header("Access-Control-Allow-Headers", names));
    context.header("Access-Control-Max-Age", "600");
    context.status(204);
    return true;
  }
}
