package io.viewstream.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.Permissions;
import io.viewstream.documents.access.User;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.store.Speculation;
import java.io.IOException;
import java.security.MessageDigest;
import java.time.Clock;
import java.util.Base64;
import java.util.List;
import java.util.Optional;

/** Authenticates a request and enforces its route's {@link AccessRule}, before the route runs. */
public final class AccessControl {
  public static final List<Setting<?>> SETTINGS =
      List.of(Sessions.TIMEOUT, PasswordHash.ITERATIONS);

  private static final String BASIC = "Basic ";

  /**
   * On a server without an administrator, a request that does not sign in has an administrator's
   * rights.
   */
  private static final User EVERYONE = new User(Optional.empty(), List.of(User.ADMIN_ROLE));

  private final Namespace namespace;
  private final boolean open;
  private final Accounts accounts;
  private final PasswordCheck passwords;
  private final Sessions sessions;

  public AccessControl(
      Namespace namespace, Administrators administrators, Settings settings, Clock clock) {
    this.namespace = namespace;
    this.open = administrators.isEmpty();
    this.accounts = new Accounts(namespace, administrators);
    this.passwords = new PasswordCheck(accounts::find, namespace.environment()::nanoTime);
    this.sessions = new Sessions(namespace, accounts, settings, clock);
  }

  public List<Route> routes() {
    return new SessionRoutes(passwords, sessions, this::ignores).routes();
  }

  /**
   * Runs the route if the caller may use it, or throws why not. The account and the rights are
   * hints, which the route's own first transaction checks if the route allows that.
   */
  public void serve(Exchange exchange, Route route, boolean originIsAllowed) throws IOException {
    Speculation.run(
        namespace.transactor(),
        () -> {
          exchange.admit(admit(exchange, route, originIsAllowed));
          if (!route.speculative()) {
            Speculation.confirm();
          }
          route.handler().handle(exchange);
        });
  }

  private Caller admit(Exchange exchange, Route route, boolean originIsAllowed) {
    AccessRule rule = route.access();
    CrossSiteGuard.check(exchange, route, open, originIsAllowed);
    Optional<Account> account = rule == AccessRule.UNCHECKED ? Optional.empty() : signIn(exchange);
    User user = userOf(account);
    require(rule, user, exchange);
    return new Caller(user, () -> require(rule, userOf(account.map(this::reload)), exchange));
  }

  private User userOf(Optional<Account> account) {
    return account.map(Account::user).orElse(open ? EVERYONE : User.ANONYMOUS);
  }

  private Account reload(Account account) {
    return accounts
        .find(account.name())
        .filter(now -> MessageDigest.isEqual(now.fingerprint(), account.fingerprint()))
        .orElseThrow(() -> ErrorCode.UNAUTHORIZED.because("The password has changed."));
  }

  private Optional<Account> signIn(Exchange exchange) {
    Optional<String> header = basicHeader(exchange);
    if (header.isEmpty()) {
      return sessions.resume(exchange);
    }

    String[] credentials = decode(header.get()).split(":", 2);
    if (ignores(credentials[0])) {
      return Optional.empty();
    }
    if (credentials.length < 2) {
      throw ErrorCode.UNAUTHORIZED.because(
          "The Authorization header must be HTTP Basic, with a name and a password.");
    }
    return Optional.of(passwords.signIn(credentials[0], credentials[1], exchange.remoteAddress()));
  }

  /**
   * Returns whether credentials with this name count as none. A server without an administrator
   * ignores unknown names, so that a client that is configured for a CouchDB server works
   * unchanged.
   */
  private boolean ignores(String name) {
    return open && accounts.find(name).isEmpty();
  }

  /** As in CouchDB, an {@code Authorization} header of any other scheme counts as none. */
  static Optional<String> basicHeader(Exchange exchange) {
    return exchange
        .header("Authorization")
        .filter(text -> text.regionMatches(true, 0, BASIC, 0, BASIC.length()));
  }

  private static String decode(String header) {
    try {
      return new String(
          Base64.getDecoder().decode(header.substring(BASIC.length()).strip()), UTF_8);
    } catch (IllegalArgumentException e) {
      return "";
    }
  }

  private void require(AccessRule rule, User user, Exchange exchange) {
    if (user.isServerAdmin()) {
      return;
    }
    switch (rule) {
      case UNCHECKED, ANYONE -> {}
      case SERVER_ADMIN -> Permissions.requireServerAdmin(user);
      case DATABASE_ADMIN -> permissions(user, exchange).requireAdmin();
      case SECURITY -> permissions(user, exchange).requireSecurityWrite();
      case ALL_DOCUMENTS -> permissions(user, exchange).requireAllDocuments();
      case MEMBER -> permissions(user, exchange).requireMember();
      case DOCUMENT -> permissions(user, exchange).requireDocument(exchange.path("doc"));
      case DOCUMENT_WRITE ->
          permissions(user, exchange).requireDocumentWrite(exchange.optionalPath("doc"));
    }
  }

  private Permissions permissions(User user, Exchange exchange) {
    return namespace
        .transactor()
        .readHinted(
            reads -> Permissions.read(reads, exchange.database().resolve(reads, namespace), user));
  }
}
