package io.viewstream.access;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.store.Speculation;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Checks passwords, and slows down guessing. A right password is hashed once and then cached until
 * it has been unused for 15 minutes. After 5 wrong passwords for one name from one address, that
 * sender must wait a second before the next attempt. Each further failure doubles the wait, up to
 * 64 seconds. {@link Lockout#MODE} can turn the waits off.
 */
final class PasswordCheck {
  private static final Logger LOG = LoggerFactory.getLogger(PasswordCheck.class);
  private static final int FREE_FAILURES = 5;
  private static final int MAX_WAIT_DOUBLINGS = 6;
  private static final int MAX_CACHE_ENTRIES = 100_000;
  private static final Duration CACHE_LIFETIME = Duration.ofMinutes(15);

  private record Failures(int count, long latestNanos) {
    long nanosToWait(long now) {
      return count < FREE_FAILURES
          ? 0
          : latestNanos
              + TimeUnit.SECONDS.toNanos(1L << Math.min(MAX_WAIT_DOUBLINGS, count - FREE_FAILURES))
              - now;
    }
  }

  private final Function<String, Optional<Account>> accounts;
  private final Supplier<Lockout> lockout;
  private final LongSupplier nanoClock;
  private final byte[] pepper = Environment.SYSTEM.randomUuid().toString().getBytes(UTF_8);
  private final Cache<String, Boolean> verified =
      Caffeine.newBuilder()
          .maximumSize(MAX_CACHE_ENTRIES)
          .expireAfterAccess(CACHE_LIFETIME)
          .build();
  private final Cache<String, Failures> failures =
      Caffeine.newBuilder().maximumSize(MAX_CACHE_ENTRIES).expireAfterWrite(CACHE_LIFETIME).build();

  private final List<Object> senderLocks = Stream.generate(Object::new).limit(1024).toList();

  /**
   * Limits concurrent hashes to one less than the number of processors, but at least one, so that
   * other requests keep running.
   */
  private final Semaphore hashing =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() - 1), true);

  PasswordCheck(
      Function<String, Optional<Account>> accounts,
      Supplier<Lockout> lockout,
      LongSupplier nanoClock) {
    this.lockout = lockout;
    this.accounts = accounts;
    this.nanoClock = nanoClock;
  }

  /**
   * Returns the account, or throws. While the sender must wait, even the right password is refused.
   * Otherwise the answer would still reveal a right guess.
   */
  Account signIn(String name, String password, String address) {
    String sender = digest(address.getBytes(UTF_8), name);
    Optional<Account> account = accounts.apply(name);
    boolean cached =
        account.map(found -> verified.getIfPresent(cacheKey(found, password))).isPresent();
    if (!cached) {
      // A password must not be hashed, or counted as wrong, against an account that is out of date.
      Speculation.confirm();
    }
    // One sender's attempts run one at a time, so each of many parallel guesses is counted before
    // the next is checked.
    synchronized (senderLocks.get(Math.floorMod(sender.hashCode(), senderLocks.size()))) {
      Lockout mode = lockout.get();
      if (mode == Lockout.ENFORCE) {
        requireNoWait(sender);
      }
      if (account.isPresent() && (cached || matches(account.get(), password))) {
        return account.get();
      }
      Failures counted =
          failures
              .asMap()
              .merge(
                  sender,
                  new Failures(1, nanoClock.getAsLong()),
                  (before, latest) -> new Failures(before.count + 1, latest.latestNanos));
      if (mode == Lockout.WARN && counted != null && counted.count == FREE_FAILURES) {
        LOG.warn(
            "{} has sent {} wrong passwords for one name, and is not blocked.",
            address,
            FREE_FAILURES);
      }
    }
    throw ErrorCode.UNAUTHORIZED.because("Name or password is incorrect.");
  }

  private boolean matches(Account account, String password) {
    String cacheKey = cacheKey(account, password);
    if (verified.getIfPresent(cacheKey) != null) {
      return true;
    }
    hashing.acquireUninterruptibly();
    try {

      if (verified.getIfPresent(cacheKey) == null && !account.check().test(password)) {
        return false;
      }
    } finally {
      hashing.release();
    }
    verified.put(cacheKey, true);
    return true;
  }

  private String cacheKey(Account account, String password) {
    return digest(account.fingerprint(), password);
  }

  private void requireNoWait(String sender) {
    Failures known = failures.getIfPresent(sender);
    long nanos = known == null ? 0 : known.nanosToWait(nanoClock.getAsLong());
    if (nanos > 0) {
      throw ErrorCode.FORBIDDEN.because(
          "There were too many wrong passwords for this name. Try again in "
              + (TimeUnit.NANOSECONDS.toSeconds(nanos - 1) + 1)
              + " s.");
    }
  }

  /** The text has one character for each byte of the digest, and serves only as a key. */
  private String digest(byte[] first, String second) {
    return new String(
        Digests.sha256()
            .digest(new ByteWriter(128).put(pepper).sized(first).text(second).toArray()),
        ISO_8859_1);
  }
}
