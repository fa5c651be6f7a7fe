package io.viewstream.common.bytes;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** The message digests that every Java runtime has. */
public final class Digests {
  private Digests() {}

  /** Returns MD5, which revisions and signatures use as in CouchDB. Never use it for secrets. */
  public static MessageDigest md5() {
    return named("MD5");
  }

  public static MessageDigest sha256() {
    return named("SHA-256");
  }

  private static MessageDigest named(String algorithm) {
    try {
      return MessageDigest.getInstance(algorithm);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
