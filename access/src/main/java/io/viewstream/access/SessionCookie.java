package io.viewstream.access;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.http.Exchange;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;

/**
 * The content of the cookie {@code AuthSession}.
 *
 * <p>The first release wrote no session id, and stops reading after the signature. The id therefore
 * comes last, and the signature covers it only from the second feature level on. If a cookie has no
 * id, the first 8 bytes of its signature serve as one.
 *
 * @param sessionId stays the same when a cookie is renewed, and differs between browsers
 */
record SessionCookie(String name, long issuedMillis, byte[] signature, long sessionId) {
  private static final String NAME = "AuthSession";
  private static final int SIGNATURE_BYTES = 32;

  /** Returns the request's cookie, or empty if it has none or the cookie cannot be decoded. */
  static Optional<SessionCookie> of(Exchange exchange) {
    try {
      return exchange.cookie(NAME).map(Base64.getUrlDecoder()::decode).map(SessionCookie::decode);
    } catch (IllegalArgumentException damaged) {
      return Optional.empty();
    }
  }

  /** Makes the browser drop its cookie. */
  static void clear(Exchange exchange) {
    setHeader(exchange, "", 0);
  }

  void send(Exchange exchange, Duration life) {
    byte[] token =
        new ByteWriter(64)
            .text(name)
            .number(issuedMillis)
            .put(signature)
            .bigEndian(sessionId)
            .toArray();
    setHeader(
        exchange,
        Base64.getUrlEncoder().withoutPadding().encodeToString(token),
        Math.max(1, life.toSeconds()));
  }

  private static SessionCookie decode(byte[] token) {
    ByteReader reader = new ByteReader(token);
    String name = reader.text();
    long issuedMillis = reader.number();
    byte[] signature = reader.bytes(SIGNATURE_BYTES);
    byte[] id = reader.position() == token.length ? signature : reader.bytes(Long.BYTES);
    return new SessionCookie(name, issuedMillis, signature, ByteBuffer.wrap(id).getLong());
  }

  private static void setHeader(Exchange exchange, String value, long seconds) {
    exchange.setHeader(
        "Set-Cookie",
        NAME
            + "="
            + value
            + "; Max-Age="
            + seconds
            + "; Path=/; HttpOnly; SameSite=Lax"
            + (exchange.isSecure() ? "; Secure" : ""));
  }
}
