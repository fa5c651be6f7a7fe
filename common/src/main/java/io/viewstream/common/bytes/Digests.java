package io.viewstream.common.bytes;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The message digests that every Java runtime has. */
public final class Digests {
  // Copying one of these is quicker than asking the security providers for a new digest.
  private static final MessageDigest MD5 = named("MD5");
  private static final MessageDigest SHA_256 = named("SHA-256");

  private Digests() {}

  /** Returns MD5, which revisions and signatures use as in CouchDB. Never use it for secrets. */
  public static MessageDigest md5() {
    return copyOf(MD5);
  }

  public static MessageDigest sha256() {
    return copyOf(SHA_256);
  }

  /** Signs a message with one of the JDK's algorithms, such as {@code HmacSHA256}. */
  public static byte[] hmac(String algorithm, byte[] secret, byte[] message) {
    try {
      Mac mac = Mac.getInstance(algorithm);
      mac.init(new SecretKeySpec(secret, algorithm));
      return mac.doFinal(message);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private static MessageDigest copyOf(MessageDigest fresh) {
    try {
      return (MessageDigest) fresh.clone();
    } catch (CloneNotSupportedException e) {
      return named(fresh.getAlgorithm());
    }
  }

  private static MessageDigest named(String algorithm) {
    try {
      return MessageDigest.getInstance(algorithm);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
