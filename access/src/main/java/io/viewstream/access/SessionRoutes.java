package io.viewstream.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** The routes of {@code /_session}, which sign in, sign out and show the current user. */
final class SessionRoutes {
  static final String PATH = "/_session";

  /** Anyone may send a sign-in request, so its body has a small limit of its own. */
  private static final int MAX_BODY_BYTES = 16_000;

  private static final int MAX_NEXT_LENGTH = 2000;

  /**
   * Matches a path that a browser cannot mistake for another host's URL. A browser reads what
   * follows two leading slashes as a host name. It also treats a backslash as a slash, and skips
   * tabs and line breaks.
   */
  private static final Pattern OWN_PATH = Pattern.compile("/(?![/\\\\])\\P{Cntrl}*");

  private static final Pattern NEEDS_ENCODING = Pattern.compile("[^!-~]+");

  private final Sessions sessions;
  private final Authenticator authenticator;
  private final Supplier<AccessPolicy> policy;

  SessionRoutes(Sessions sessions, Authenticator authenticator, Supplier<AccessPolicy> policy) {
    this.policy = policy;
    this.authenticator = authenticator;

    this.sessions = sessions;
  }

  List<Route> routes() {
    return List.of(
        Route.get(PATH, AccessRule.ANYONE, this::show),
        Route.post(PATH, AccessRule.UNCHECKED, this::signIn).withAnyContentType(),
        Route.delete(PATH, AccessRule.UNCHECKED, this::signOut));
  }

  private void show(Exchange exchange) throws IOException {
    User user = exchange.caller().user();
    if (exchange.flag("basic") && user.equals(User.ANONYMOUS)) {
      throw ErrorCode.UNAUTHORIZED.because("Sign in with a name and a password.");
    }
    ObjectNode answer = Json.object().put("ok", true).set("userCtx", user.toJson());
    ObjectNode info = answer.putObject("info");
    authenticator.methods().stream()
        .map(SignInMethod::label)
        .forEach(info.putArray("authentication_handlers")::add);
    if (policy.get().namesUsersDatabase) {
      info.put("authentication_db", Database.USERS);
    }
    if (user.name().isPresent()) {
      authenticator
          .signIn(exchange)
          .ifPresent(signIn -> info.put("authenticated", signIn.method().label()));
    }
    exchange.answer(200, answer);
  }

  private void signIn(Exchange exchange) throws IOException {
    Optional<String> next = next(exchange);
    JsonNode form = form(exchange);
    JsonNode name = form.has("name") ? form.get("name") : form.path("username");
    if (!name.isTextual() || !form.path("password").isTextual()) {
      throw ErrorCode.BAD_REQUEST.because("The body needs `name` and `password`, as strings.");
    }
    if (authenticator.ignores(name.asText())) {
      // Only a 404 makes CouchDB's replicator go on without a session.
      throw ErrorCode.NOT_FOUND.because(
          "There is no such user. This server has no administrator, so it needs no sign-in.");
    }
    Account account =
        authenticator.checkPassword(
            exchange, SignInMethod.COOKIE, name.asText(), form.get("password").asText());
    sessions.begin(exchange, account);
    answer(
        exchange, next, Json.object().put("ok", true).<ObjectNode>setAll(account.user().toJson()));
  }

  private static JsonNode form(Exchange exchange) throws IOException {
    boolean encoded = exchange.hasContentType("application/x-www-form-urlencoded");
    byte[] body =
        (encoded ? exchange : exchange.requireJsonContent())
            .requestBody()
            .readSmall(MAX_BODY_BYTES)
            .orElseThrow(
                () ->
                    ErrorCode.TOO_LARGE.because(
                        "A sign-in may have at most " + MAX_BODY_BYTES + " bytes."));
    if (!encoded) {
      return Json.parse(body);
    }
    ObjectNode form = Json.object();
    UrlText.decodeQuery(new String(body, UTF_8)).forEach(form::put);
    return form;
  }

  private void signOut(Exchange exchange) throws IOException {
    Optional<String> next = next(exchange);
    sessions.end(exchange);
    answer(exchange, next, Json.object().put("ok", true));
  }

  /**
   * Returns the parameter {@code next}, which says where to redirect the browser afterwards,
   * encoded for a {@code Location} header.
   */
  private static Optional<String> next(Exchange exchange) {
    Optional<String> next = exchange.query("next");
    if (next.filter(path -> path.length() > MAX_NEXT_LENGTH || !OWN_PATH.matcher(path).matches())
        .isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "`next` must be a path on this server. It begins with a single slash, and has at most "
              + MAX_NEXT_LENGTH
              + " characters and no control character.");
    }
    return next.map(
        path -> NEEDS_ENCODING.matcher(path).replaceAll(run -> UrlText.encodeSegment(run.group())));
  }

  private static void answer(Exchange exchange, Optional<String> next, JsonNode body)
      throws IOException {
    next.ifPresent(path -> exchange.setHeader("Location", path));
    exchange.answer(next.isPresent() ? 302 : 200, body);
  }
}
