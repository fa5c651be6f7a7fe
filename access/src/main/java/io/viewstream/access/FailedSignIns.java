package io.viewstream.access;

import io.viewstream.common.background.LogThrottle;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.http.Exchange;
import io.viewstream.store.Speculation;
import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Records the sign-ins that failed in the audit log. Anyone can cause those, so a minute's entries
 * are limited to 5 for each of 20 addresses. The next entry says how many were left out.
 */
final class FailedSignIns {
  private static final int PER_ADDRESS = 5;
  private static final int ADDRESSES = 20;

  private final Predicate<String> isAccount;
  private final LogThrottle throttle;

  FailedSignIns(Predicate<String> isAccount, LongSupplier nanoClock) {
    this.isAccount = isAccount;
    this.throttle = new LogThrottle(PER_ADDRESS, Duration.ofMinutes(1), ADDRESSES, nanoClock);
  }

  /** Runs a check of credentials, and records its refusal. {@code name} is the one they claim. */
  <T> T watch(Exchange exchange, SignInMethod method, Optional<String> name, Supplier<T> check) {
    try {
      return check.get();
    } catch (ApiException refusal) {
      if (refusal.code() != ErrorCode.SERVICE_UNAVAILABLE) {
        record(exchange, method, name, refusal.reason());
      }
      throw refusal;
    }
  }

  void record(Exchange exchange, SignInMethod method, Optional<String> name, String reason) {
    // If the refusal rests on an account that is out of date, the request starts again instead.
    Speculation.confirm();
    if (!throttle.admit(exchange.remoteAddress())) {
      return;
    }
    AuditEntry entry = AuditEntry.of("sign_in_failed").with("method", method.label());
    // People type their password into the field for the name, so only an account's name is shown.
    name.filter(isAccount).ifPresent(known -> entry.with("name", known));
    entry.with("reason", reason);
    long suppressed = throttle.takeDropped();
    if (suppressed > 0) {
      entry.with("suppressed", suppressed);
    }
    entry.record();
  }
}
