package io.viewstream.access;

import io.viewstream.administration.settings.LiveSettings;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.Permissions;
import io.viewstream.documents.access.User;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.EventOrigin;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.store.Speculation;
import java.io.IOException;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Authenticates a request and enforces its route's {@link AccessRule}, before the route runs. */
public final class AccessControl {
  public static final List<Setting<?>> SETTINGS =
      List.of(Sessions.TIMEOUT, PasswordHash.ITERATIONS);

  /**
   * On a server without an administrator, a request that does not sign in has an administrator's
   * rights.
   */
  private static final User EVERYONE = new User(Optional.empty(), List.of(User.ADMIN_ROLE));

  private final Namespace namespace;
  private final LiveSettings settings;
  private final Supplier<AccessPolicy> policy;

  private final Sessions sessions;
  private final Authenticator authenticator;

  public AccessControl(Namespace namespace, LiveSettings settings, Clock clock) {
    this.namespace = namespace;
    this.settings = settings;
    this.policy = settings.derive(AccessPolicy::new);
    Accounts accounts = new Accounts(namespace, () -> policy.get().administrators);
    PasswordCheck passwords =
        new PasswordCheck(
            accounts::find, () -> policy.get().lockout, namespace.environment()::nanoTime);
    FailedSignIns failures = new FailedSignIns(accounts::exists, namespace.environment()::nanoTime);
    this.sessions = new Sessions(namespace, accounts, policy, clock);
    this.authenticator = new Authenticator(policy, clock, accounts, passwords, sessions, failures);
  }

  /** Returns the settings that decide access, which include those of CORS. */
  public LiveSettings settings() {
    return settings;
  }

  public List<Route> routes() {
    return new SessionRoutes(sessions, authenticator, policy).routes();
  }

  /**
   * Runs the route if the caller may use it, or throws why not. The account and the rights are
   * hints, which the route's own first transaction checks if the route allows that.
   */
  public void serve(Exchange exchange, Route route, OriginTrust trust) throws IOException {
    Speculation.run(
        namespace.transactor(),
        () -> {
          exchange.admit(admit(exchange, route, trust));
          if (!route.speculative()) {
            Speculation.confirm();
          }
          route.handler().handle(exchange);
        });
  }

  private Caller admit(Exchange exchange, Route route, OriginTrust trust) {
    AccessPolicy rules = policy.get();
    // An earlier run of this request may have signed in with an account that was out of date.
    RequestTrace.signedIn(Optional.empty());
    CrossSiteGuard.check(exchange, route, rules.open, trust);
    Optional<Authenticator.SignIn> signIn =
        route.access() == AccessRule.UNCHECKED && !rules.requiresUserFor(route)
            ? Optional.empty()
            : authenticator.signIn(exchange);
    RequestTrace.signedIn(signIn.flatMap(found -> found.user().name()));
    if (signIn.isPresent()) {
      CrossSiteGuard.checkSignedIn(exchange, route, trust);
    }
    // The settings may have changed during the sign-in, and a proxy may still send the default
    // header.
    List<String> tokenHeaders =
        List.of(
            ProxySignIn.DEFAULT_TOKEN_HEADER,
            rules.proxy.tokenHeader(),
            policy.get().proxy.tokenHeader());
    return new Caller(
        authorize(signIn.map(Authenticator.SignIn::user), route, exchange)
            .inTrace(exchange.header(EventOrigin.TRACE_HEADER)),
        () -> authorize(signIn.map(first -> first.again().get()), route, exchange),
        tokenHeaders);
  }

  /** Returns the user that the request counts as, or throws if that user may not use the route. */
  private User authorize(Optional<User> signedIn, Route route, Exchange exchange) {
    AccessPolicy rules = policy.get();
    if (signedIn.isEmpty() && rules.requiresUserFor(route)) {
      throw ErrorCode.UNAUTHORIZED.because("Authentication required.");
    }
    User user = signedIn.orElse(rules.open ? EVERYONE : User.ANONYMOUS);
    require(route.access(), user, exchange);
    return user;
  }

  private void require(AccessRule rule, User user, Exchange exchange) {
    if (user.isServerAdmin()) {
      return;
    }
    switch (rule) {
      case UNCHECKED, ANYONE -> {}
      case SERVER_ADMIN -> Permissions.requireServerAdmin(user);
      case METRICS -> Permissions.requireMetrics(user);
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
