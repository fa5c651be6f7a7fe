package io.viewstream.server.access;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.util.Optional;
import java.util.regex.Pattern;

/** Keeps a web page from using its visitor's place on the network, or their session. */
final class CrossSiteGuard {
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)(([a-z0-9.-]+\\.)?localhost\\.?|127(\\.[0-9]{1,3}){3}|\\[(::1|(0:){7}1)])(:[0-9]+)?");

  private CrossSiteGuard() {}

  /**
   * @param open whether the server lets everyone in
   * @param originIsAllowed whether the CORS settings name the request's origin
   */
  static void check(Exchange exchange, Route route, boolean open, boolean originIsAllowed) {
    Optional<String> host = exchange.header("Host");
    // A page's own name can be made to point at loopback, and its requests are then same-origin.
    if (open && host.filter(name -> !LOOPBACK.matcher(name).matches()).isPresent()) {
      throw ErrorCode.FORBIDDEN.because(
          "A server without an administrator answers only as localhost or a loopback address. Add one under [admins] to use another host name.");
    }
    boolean foreign =
        !originIsAllowed
            && exchange
                .header("Origin")
                .filter(
                    origin ->
                        !origin.replaceFirst("^https?://", "").equalsIgnoreCase(host.orElse("")))
                .isPresent();
    if (foreign && (open || !route.method().equals("GET"))) {
      throw ErrorCode.FORBIDDEN.because(
          "The request comes from a page of another origin. Name that origin in [cors] origins to allow it.");
    }
    // A form can POST anywhere without asking first, but never as JSON.
    if (route.method().equals("POST") && !route.pattern().equals(SessionRoutes.PATH)) {
      exchange.requireJsonContent();
    }
  }
}
