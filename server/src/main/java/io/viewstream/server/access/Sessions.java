package io.viewstream.server.access;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.http.Exchange;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Session cookies. One holds a name and a time, signed with a secret in the store and with the
 * account's password, so every node accepts it and a change of password ends it.
 */
final class Sessions {
  static final Setting<Duration> TIMEOUT =
      Setting.duration(
          "auth", "session_timeout", "10m", "How long a session cookie lasts without a request.");

  private static final String COOKIE = "AuthSession";
  private static final String ALGORITHM = "HmacSHA256";
  private static final int SIGNATURE_BYTES = 32;

  private final Storage storage;
  private final Accounts accounts;
  private final Clock clock;
  private final Duration timeout;
  private volatile byte @Nullable [] secret;

  Sessions(Storage storage, Accounts accounts, Settings settings, Clock clock) {
    this.storage = storage;
    this.accounts = accounts;
    this.clock = clock;
    this.timeout = settings.get(TIMEOUT);
  }

  void begin(Exchange exchange, Account account) {
    long now = clock.millis();
    byte[] token =
        new ByteWriter(64).text(account.name()).number(now).put(sign(account, now)).toArray();
    setCookie(
        exchange,
        Base64.getUrlEncoder().withoutPadding().encodeToString(token),
        Math.max(1, timeout.toSeconds()));
  }

  void end(Exchange exchange) {
    setCookie(exchange, "", 0);
  }

  /** Empty if the request has no cookie that holds. One that is in use is renewed. */
  Optional<Account> resume(Exchange exchange) {
    try {
      return exchange
          .cookie(COOKIE)
          .map(Base64.getUrlDecoder()::decode)
          .flatMap(token -> resume(exchange, new ByteReader(token)));
    } catch (IllegalArgumentException damaged) {
      return Optional.empty();
    }
  }

  private Optional<Account> resume(Exchange exchange, ByteReader token) {
    String name = token.text();
    long issued = token.number();
    byte[] signature = token.bytes(SIGNATURE_BYTES);
    long age = clock.millis() - issued;
    Optional<Account> account =
        age >= timeout.toMillis()
            ? Optional.empty()
            : accounts
                .find(name)
                .filter(found -> MessageDigest.isEqual(signature, sign(found, issued)));
    if (account.isPresent() && age > timeout.toMillis() / 10) {
      begin(exchange, account.get());
    }
    return account;
  }

  private static void setCookie(Exchange exchange, String value, long seconds) {
    exchange.setHeader(
        "Set-Cookie",
        COOKIE
            + "="
            + value
            + "; Max-Age="
            + seconds
            + "; Path=/; HttpOnly; SameSite=Lax"
            + (exchange.isSecure() ? "; Secure" : ""));
  }

  private byte[] sign(Account account, long issued) {
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(secret(), ALGORITHM));
      return mac.doFinal(
          new ByteWriter(96)
              .text(account.name())
              .number(issued)
              .put(account.fingerprint())
              .toArray());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private byte[] secret() {
    byte[] known = secret;
    if (known == null) {
      known =
          storage
              .transactor()
              .write(
                  transaction -> {
                    byte[] stored = transaction.get(storage.keys().sessionSecret());
                    if (stored == null) {
                      byte[] random = new byte[SIGNATURE_BYTES];
                      new SecureRandom().nextBytes(random);
                      stored =
                          RecordType.SESSION_SECRET.writer(random.length).put(random).toArray();
                      transaction.set(storage.keys().sessionSecret(), stored);
                    }
                    return RecordType.SESSION_SECRET.reader(stored).rest();
                  });
      secret = known;
    }
    return known;
  }
}
