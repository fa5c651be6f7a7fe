package io.viewstream.access;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.access.EndedSessions;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Exchange;
import io.viewstream.store.StoreException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Issues and checks session cookies. A cookie holds a user's name and the time of issue. Its
 * signature depends on a secret in the store, so every node accepts it, and on the account's
 * password, so a new password invalidates it. So does a new {@code [chttpd_auth] secret}.
 *
 * <p>A cookie also holds a session id. Signing out records that id in the store. Clearing the
 * cookie would not be enough, because a renewed one may already be on its way to the browser from
 * any node.
 */
final class Sessions {
  static final Setting<Duration> TIMEOUT =
      Setting.duration(
          "auth", "session_timeout", "10m", "How long a session cookie lasts without a request.");

  /** An ended session is remembered for this much longer, since the nodes' clocks may differ. */
  private static final Duration CLOCK_MARGIN = Duration.ofMinutes(10);

  private static final Logger LOG = LoggerFactory.getLogger(Sessions.class);
  private static final String ALGORITHM = "HmacSHA256";
  private static final int SECRET_BYTES = 32;

  private final Namespace namespace;
  private final Accounts accounts;
  private final EndedSessions ended;
  private final SecureRandom random = new SecureRandom();
  private final Clock clock;
  private final Supplier<AccessPolicy> policy;
  private volatile byte @Nullable [] secret;

  Sessions(Namespace namespace, Accounts accounts, Supplier<AccessPolicy> policy, Clock clock) {
    this.namespace = namespace;
    this.accounts = accounts;
    this.ended = new EndedSessions(namespace);
    this.clock = clock;
    this.policy = policy;
  }

  /**
   * Signs the browser in. If it already has a session of the same user, that session continues. A
   * session of another user is ended. Either way, a later sign-out leaves no earlier session valid.
   */
  void begin(Exchange exchange, Account account) {
    Optional<SessionCookie> current =
        SessionCookie.of(exchange).filter(cookie -> accountOf(cookie).isPresent());
    Optional<SessionCookie> own = current.filter(cookie -> cookie.name().equals(account.name()));
    if (own.isEmpty()) {
      current.ifPresent(this::recordEnd);
    }
    long sessionId = own.map(SessionCookie::sessionId).orElseGet(random::nextLong);
    issue(exchange, account, sessionId, clock.millis());
  }

  /**
   * Signs the browser out. It is told to drop its cookie even if the store then fails to record the
   * session's end.
   */
  void end(Exchange exchange) {
    SessionCookie.clear(exchange);
    SessionCookie.of(exchange)
        .filter(cookie -> accountOf(cookie).isPresent())
        .ifPresent(this::recordEnd);
  }

  /**
   * Returns the account of the request's cookie, or empty if it has no valid one. A cookie that is
   * older than a tenth of the timeout is renewed with the answer.
   */
  Optional<Account> resume(Exchange exchange) {
    Optional<SessionCookie> cookie = SessionCookie.of(exchange);
    Optional<Account> account = cookie.flatMap(this::accountOf);
    if (account.isPresent() && ageMillis(cookie.get()) > timeout().toMillis() / 10) {
      exchange.beforeAnswer(() -> renew(exchange, cookie.get()));
    }
    return account;
  }

  /**
   * Issues a new cookie if the request's one is still valid. It is checked again because the
   * request may have run for a long time. If the browser has signed in anew since then, a renewal
   * would overwrite its new cookie.
   */
  private void renew(Exchange exchange, SessionCookie cookie) {
    // The time is taken before the check, so no cookie is issued later than its session's end.
    long now = clock.millis();
    try {
      accountOf(cookie).ifPresent(account -> issue(exchange, account, cookie.sessionId(), now));
    } catch (StoreException | ApiException failure) {
      // The request itself has been carried out, so it must not fail now. The next request renews
      // the cookie.
      LOG.debug("A session cookie was not renewed: {}", failure.getMessage());
    }
  }

  /**
   * Returns the cookie's account, or empty if the cookie has expired or is wrongly signed, or if
   * its session has ended.
   */
  private Optional<Account> accountOf(SessionCookie cookie) {
    if (ageMillis(cookie) >= timeout().toMillis()) {
      return Optional.empty();
    }
    return namespace
        .transactor()
        .readHinted(
            reads ->
                accounts
                    .findUsable(reads, cookie.name())
                    .filter(account -> !ended.contains(reads, account.name(), cookie.sessionId())))
        .filter(account -> isSignedFor(account, cookie));
  }

  private void recordEnd(SessionCookie cookie) {
    Instant now = clock.instant();
    ended.add(cookie.name(), cookie.sessionId(), now, now.plus(timeout()).plus(CLOCK_MARGIN));
  }

  private void issue(Exchange exchange, Account account, long sessionId, long nowMillis) {
    // The first release must be able to check the signature for as long as its nodes may run.
    OptionalLong signedId =
        namespace.hasLevel(FeatureLevel.SECOND) ? OptionalLong.of(sessionId) : OptionalLong.empty();
    new SessionCookie(account.name(), nowMillis, sign(account, nowMillis, signedId), sessionId)
        .send(exchange, timeout());
  }

  private boolean isSignedFor(Account account, SessionCookie cookie) {
    boolean needsSignedId =
        policy.get().secret.isPresent() && namespace.hasLevel(FeatureLevel.SECOND);
    return Stream.of(OptionalLong.of(cookie.sessionId()), OptionalLong.empty())
        .filter(signedId -> signedId.isPresent() || !needsSignedId)
        .map(signedId -> sign(account, cookie.issuedMillis(), signedId))
        .anyMatch(expected -> MessageDigest.isEqual(cookie.signature(), expected));
  }

  private Duration timeout() {
    return policy.get().sessionTimeout;
  }

  private long ageMillis(SessionCookie cookie) {
    return clock.millis() - cookie.issuedMillis();
  }

  private byte[] sign(Account account, long issuedMillis, OptionalLong sessionId) {
    ByteWriter signed =
        new ByteWriter(96).text(account.name()).number(issuedMillis).put(account.fingerprint());
    sessionId.ifPresent(signed::bigEndian);
    // The first release does not know this setting, and must be able to check the signature.
    policy.get().secret.filter(unused -> sessionId.isPresent()).ifPresent(signed::text);
    return Digests.hmac(ALGORITHM, secret(), signed.toArray());
  }

  private byte[] secret() {
    byte[] known = secret;
    if (known == null) {
      known =
          namespace
              .transactor()
              .write(
                  transaction -> {
                    byte[] stored = transaction.get(namespace.keys().sessionSecret());
                    if (stored == null) {
                      byte[] fresh = new byte[SECRET_BYTES];
                      random.nextBytes(fresh);
                      stored = RecordType.SESSION_SECRET.writer(fresh.length).put(fresh).toArray();
                      transaction.set(namespace.keys().sessionSecret(), stored);
                    }
                    return RecordType.SESSION_SECRET.reader(stored).rest();
                  });
      secret = known;
    }
    return known;
  }
}
