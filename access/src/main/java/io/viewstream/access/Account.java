package io.viewstream.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.Digests;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.User;
import java.security.MessageDigest;
import java.util.function.Predicate;

/**
 * A user or server administrator who can sign in.
 *
 * @param fingerprint a digest that changes whenever the password does. Session cookies and cached
 *     password checks depend on it, so a new password invalidates them.
 * @param check tests a password, which may take a slow hash
 */
record Account(User user, byte[] fingerprint, Predicate<String> check) {
  static Account withHash(User user, PasswordHash hash) {
    return new Account(user, digest(hash.derivedKey() + "," + hash.salt()), hash::matches);
  }

  static Account withPassword(User user, String password) {
    byte[] expected = digest(password);
    return new Account(user, expected, attempt -> MessageDigest.isEqual(expected, digest(attempt)));
  }

  String name() {
    return user.name().orElseThrow();
  }

  private static byte[] digest(String text) {
    return Digests.sha256().digest(text.getBytes(UTF_8));
  }
}
