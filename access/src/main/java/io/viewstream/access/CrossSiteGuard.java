package io.viewstream.access;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Refuses requests that a web page of another site makes its visitor's browser send. Such a request
 * could use the visitor's session, or reach a server that only the visitor's machine can reach.
 */
final class CrossSiteGuard {
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)(([a-z0-9.-]+\\.)?localhost\\.?|127(\\.[0-9]{1,3}){3}|\\[(::1|(0:){7}1)])(:[0-9]+)?");

  private CrossSiteGuard() {}

  /**
   * Throws if the request may come from such a page.
   *
   * @param open whether the server has no administrator, and so lets everyone in
   */
  static void check(Exchange exchange, Route route, boolean open, OriginTrust trust) {
    Optional<String> host = exchange.header("Host");
    // In DNS rebinding, a site points its own host name at loopback, so that its requests count as
    // same-origin. The Host header still has that name.
    if (open && host.filter(name -> !LOOPBACK.matcher(name).matches()).isPresent()) {
      throw ErrorCode.FORBIDDEN.because(
          "A server without an administrator answers only as localhost or a loopback address. Add one under [admins] to use another host name.");
    }
    // A script element sends no Origin, so any page could read the answer.
    if (open && exchange.isJsonp()) {
      throw ErrorCode.FORBIDDEN.because(
          "A server without an administrator does not answer with JSONP. Add one under [admins].");
    }
    boolean foreign = trust == OriginTrust.NONE && isFromAnotherOrigin(exchange);
    if (foreign && (open || !route.method().equals("GET"))) {
      throw ErrorCode.FORBIDDEN.because(
          "The request comes from a page of another origin. Name that origin in [cors] origins to allow it.");
    }
    // An HTML form can POST to any site without a CORS preflight, but never with a JSON content
    // type. A route that takes forms relies on the checks of Origin alone.
    if (route.method().equals("POST") && !route.anyContentType()) {
      exchange.requireJsonContent();
    }
  }

  /**
   * Throws if a request that has signed in may be a form of a page that must not use the visitor's
   * sign-in. A browser enforces {@code [cors] credentials} in the preflight, which a form skips.
   */
  static void checkSignedIn(Exchange exchange, Route route, OriginTrust trust) {
    if (route.method().equals("POST")
        && trust != OriginTrust.WITH_CREDENTIALS
        && !exchange.hasContentType("application/json")
        && isFromAnotherOrigin(exchange)) {
      throw ErrorCode.FORBIDDEN.because(
          "A signed-in POST from a page of another origin must be application/json, unless [cors] credentials is true.");
    }
  }

  private static boolean isFromAnotherOrigin(Exchange exchange) {
    String host = exchange.header("Host").orElse("");
    return exchange
        .header("Origin")
        .filter(origin -> !origin.replaceFirst("^https?://", "").equalsIgnoreCase(host))
        .isPresent();
  }
}
