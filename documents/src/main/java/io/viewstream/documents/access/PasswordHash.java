package io.viewstream.documents.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.settings.Setting;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.regex.Pattern;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/**
 * A password's PBKDF2 hash, with the fields that CouchDB stores.
 *
 * @param function {@code sha}, {@code sha224}, {@code sha256}, {@code sha384} or {@code sha512}
 * @param salt the salt, whose characters are hashed as they are, although it looks like hex
 */
public record PasswordHash(String function, String derivedKey, String salt, int iterations) {
  private static final int MAX_ITERATIONS = 5_000_000;

  public static final Setting<Integer> ITERATIONS =
      Setting.integer(
          "auth",
          "iterations",
          600_000,
          1,
          MAX_ITERATIONS,
          "The PBKDF2-SHA-256 iterations for a password that is saved in `_users`.");

  private static final int KEY_BYTES = 32;
  private static final Pattern FUNCTION = Pattern.compile("sha(|224|256|384|512)");
  private static final Pattern KEY = Pattern.compile("[0-9a-fA-F]{32,128}");
  private static final SecureRandom RANDOM = new SecureRandom();

  /**
   * Lets only a quarter of the processors, and at least one, hash new passwords at a time. The
   * others stay free however many users change their passwords.
   */
  private static final Semaphore CREATING =
      new Semaphore(Math.max(1, Runtime.getRuntime().availableProcessors() / 4), true);

  /** Returns the hash with these parts, or empty if they are malformed. */
  public static Optional<PasswordHash> of(
      String function, String derivedKey, String salt, int iterations) {
    boolean valid =
        FUNCTION.matcher(function).matches()
            && KEY.matcher(derivedKey).matches()
            && derivedKey.length() % 2 == 0
            && !salt.isEmpty()
            && iterations > 0;
    return valid
        ? Optional.of(new PasswordHash(function, derivedKey, salt, iterations))
        : Optional.empty();
  }

  /** Hashes a password with a new salt. */
  public static PasswordHash create(String password, int iterations) {
    byte[] random = new byte[16];
    RANDOM.nextBytes(random);
    String salt = HexFormat.of().formatHex(random);
    CREATING.acquireUninterruptibly();
    try {
      byte[] key = derive("sha256", password, salt, iterations, KEY_BYTES);
      return new PasswordHash("sha256", HexFormat.of().formatHex(key), salt, iterations);
    } finally {
      CREATING.release();
    }
  }

  /** Checks a password. This is slow on purpose, because it runs all the iterations. */
  public boolean matches(String password) {
    byte[] expected = HexFormat.of().parseHex(derivedKey);
    return MessageDigest.isEqual(
        expected, derive(function, password, salt, iterations, expected.length));
  }

  /**
   * Whether the hash has over 5,000,000 iterations. Its owner could then tie up a processor by
   * signing in.
   */
  boolean isTooCostly() {
    return iterations > MAX_ITERATIONS;
  }

  private static byte[] derive(
      String function, String password, String salt, int iterations, int bytes) {
    try {
      return SecretKeyFactory.getInstance(
              "PBKDF2WithHmacSHA" + (function.equals("sha") ? "1" : function.substring(3)))
          .generateSecret(
              new PBEKeySpec(
                  password.toCharArray(), salt.getBytes(UTF_8), iterations, bytes * Byte.SIZE))
          .getEncoded();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public String toString() {
    return "a password's hash";
  }
}
