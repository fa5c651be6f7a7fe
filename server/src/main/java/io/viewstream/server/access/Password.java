package io.viewstream.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.Digests;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/** A password from the settings, plain or in one of CouchDB's PBKDF2 forms. */
final class Password {
  private static final Pattern HASHED =
      Pattern.compile(
          "-pbkdf2(?::sha(1|224|256|384|512)?)?-((?:[0-9a-fA-F]{2})+),([^,]+),([1-9][0-9]{0,7})");

  private final Predicate<String> check;

  /** The digest of the last attempt that was right, so that a client pays for the hash once. */
  private volatile byte[] verified = new byte[0];

  /**
   * Throws {@link IllegalArgumentException} for an empty password or a hash that cannot be read.
   */
  Password(String setting) {
    Matcher hashed = HASHED.matcher(setting);
    if (hashed.matches()) {
      String algorithm = "PBKDF2WithHmacSHA" + Objects.requireNonNullElse(hashed.group(1), "1");
      byte[] expected = HexFormat.of().parseHex(hashed.group(2));
      byte[] salt = hashed.group(3).getBytes(UTF_8);
      int iterations = Integer.parseInt(hashed.group(4));
      check =
          attempt ->
              MessageDigest.isEqual(
                  expected,
                  derive(
                      algorithm,
                      new PBEKeySpec(
                          attempt.toCharArray(), salt, iterations, expected.length * Byte.SIZE)));
    } else if (setting.isEmpty()
        || setting.startsWith("-pbkdf2")
        || setting.startsWith("-hashed-")) {
      throw new IllegalArgumentException("is empty, or is a hash in a form that is not supported");
    } else {
      verified = digest(setting);
      check = attempt -> false;
    }
  }

  boolean matches(String attempt) {
    byte[] digest = digest(attempt);
    if (MessageDigest.isEqual(digest, verified)) {
      return true;
    }
    if (!check.test(attempt)) {
      return false;
    }
    verified = digest;
    return true;
  }

  private static byte[] digest(String password) {
    return Digests.sha256().digest(password.getBytes(UTF_8));
  }

  private static byte[] derive(String algorithm, PBEKeySpec specification) {
    try {
      return SecretKeyFactory.getInstance(algorithm).generateSecret(specification).getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }
}
