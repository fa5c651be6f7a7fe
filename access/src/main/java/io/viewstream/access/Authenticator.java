package io.viewstream.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.access.User;
import io.viewstream.http.Exchange;
import java.security.MessageDigest;
import java.time.Clock;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Finds out who a request is from. Of the ways that the settings allow, it tries a proxy's headers,
 * a token, HTTP Basic and the session cookie, in that order.
 */
final class Authenticator {
  /**
   * A request's sign-in.
   *
   * @param again returns the user as of now, or throws if the credentials have been revoked
   */
  record SignIn(User user, SignInMethod method, Supplier<User> again) {}

  private final Supplier<AccessPolicy> policy;
  private final Clock clock;
  private final Accounts accounts;
  private final PasswordCheck passwords;
  private final Sessions sessions;
  private final FailedSignIns failures;

  Authenticator(
      Supplier<AccessPolicy> policy,
      Clock clock,
      Accounts accounts,
      PasswordCheck passwords,
      Sessions sessions,
      FailedSignIns failures) {
    this.policy = policy;
    this.clock = clock;
    this.accounts = accounts;
    this.passwords = passwords;
    this.sessions = sessions;
    this.failures = failures;
  }

  List<SignInMethod> methods() {
    return policy.get().methods;
  }

  /** Returns empty for an anonymous request, and throws for one with wrong credentials. */
  Optional<SignIn> signIn(Exchange exchange) {
    List<SignInMethod> allowed = methods();
    if (allowed.contains(SignInMethod.PROXY)) {
      Map<String, String> headers = exchange.headers();
      Optional<SignIn> proxied =
          failures.watch(
              exchange,
              SignInMethod.PROXY,
              Optional.empty(),
              () -> stateless(SignInMethod.PROXY, rules -> rules.proxy.userOf(headers)));
      if (proxied.isPresent()) {
        return proxied;
      }
      Optional<String> claimed = policy.get().proxy.nameIn(headers);
      if (claimed.isPresent()) {
        failures.record(exchange, SignInMethod.PROXY, claimed, "The proxy's token is wrong.");
      }
    }
    Optional<String> token = credentials(exchange, "Bearer ");
    if (token.isPresent() && allowed.contains(SignInMethod.JWT)) {
      // A request that began in time may outlast its token, as a feed does.
      Instant began = clock.instant();
      return failures.watch(
          exchange,
          SignInMethod.JWT,
          Optional.empty(),
          () ->
              stateless(
                  SignInMethod.JWT, rules -> Optional.of(rules.jwt.userOf(token.get(), began))));
    }
    Optional<String> basic = credentials(exchange, "Basic ");
    if (basic.isPresent() && allowed.contains(SignInMethod.DEFAULT)) {
      return withPassword(basic.get(), exchange).map(account -> as(account, SignInMethod.DEFAULT));
    }
    return allowed.contains(SignInMethod.COOKIE)
        ? sessions.resume(exchange).map(account -> as(account, SignInMethod.COOKIE))
        : Optional.empty();
  }

  /**
   * Returns whether credentials with this name count as none. A server without an administrator
   * ignores unknown names, so that a client that is configured for a CouchDB server works
   * unchanged.
   */
  boolean ignores(String name) {
    return policy.get().open && accounts.find(name).isEmpty();
  }

  /** Signs in by the settings alone. The check is repeated only once they have changed. */
  private Optional<SignIn> stateless(
      SignInMethod method, Function<AccessPolicy, Optional<User>> check) {
    AccessPolicy first = policy.get();
    return check
        .apply(first)
        .map(
            user ->
                new SignIn(
                    user,
                    method,
                    () -> {
                      AccessPolicy now = requireAllowed(method);
                      return now.equals(first)
                          ? user
                          : check.apply(now).orElseThrow(Authenticator::revoked);
                    }));
  }

  private SignIn as(Account account, SignInMethod method) {
    return new SignIn(
        account.user(),
        method,
        () -> {
          requireAllowed(method);
          return accounts
              .find(account.name())
              .filter(now -> MessageDigest.isEqual(now.fingerprint(), account.fingerprint()))
              .orElseThrow(() -> ErrorCode.UNAUTHORIZED.because("The password has changed."))
              .user();
        });
  }

  private AccessPolicy requireAllowed(SignInMethod method) {
    AccessPolicy now = policy.get();
    if (!now.methods.contains(method)) {
      throw revoked();
    }
    return now;
  }

  private Optional<Account> withPassword(String encoded, Exchange exchange) {
    String[] credentials = decode(encoded).split(":", 2);
    if (ignores(credentials[0])) {
      return Optional.empty();
    }
    if (credentials.length < 2) {
      String reason = "The Authorization header must be HTTP Basic, with a name and a password.";
      failures.record(exchange, SignInMethod.DEFAULT, Optional.empty(), reason);
      throw ErrorCode.UNAUTHORIZED.because(reason);
    }
    return Optional.of(
        checkPassword(exchange, SignInMethod.DEFAULT, credentials[0], credentials[1]));
  }

  /** Returns the account with this name and password, or throws. */
  Account checkPassword(Exchange exchange, SignInMethod method, String name, String password) {
    return failures.watch(
        exchange,
        method,
        Optional.of(name),
        () -> passwords.signIn(name, password, exchange.remoteAddress()));
  }

  /**
   * As in CouchDB, an {@code Authorization} header of a scheme that is not allowed counts as none.
   */
  private static Optional<String> credentials(Exchange exchange, String scheme) {
    return exchange
        .header("Authorization")
        .filter(text -> text.regionMatches(true, 0, scheme, 0, scheme.length()))
        .map(text -> text.substring(scheme.length()).strip());
  }

  private static String decode(String encoded) {
    try {
      return new String(Base64.getDecoder().decode(encoded), UTF_8);
    } catch (IllegalArgumentException e) {
      return "";
    }
  }

  private static ApiException revoked() {
    return ErrorCode.UNAUTHORIZED.because("The settings no longer allow this sign-in.");
  }
}
