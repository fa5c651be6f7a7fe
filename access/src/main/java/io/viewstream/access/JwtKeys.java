package io.viewstream.access;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.JWSVerifier;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.crypto.MACVerifier;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.error.StartupException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.interfaces.ECPublicKey;
import java.security.interfaces.RSAPublicKey;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The keys of {@code [jwt_keys]}, and the check of a token's signature. Each key's setting names
 * its type, which fixes the algorithms that it may be used with. A token can only choose among
 * those: it cannot bring a key, go unsigned, or have a public key used as an HMAC secret.
 */
final class JwtKeys {
  private static final Pattern ALGORITHM = Pattern.compile("(HS|RS|ES)(256|384|512)");
  private static final Map<String, String> KEY_TYPES =
      Map.of("HS", "hmac", "RS", "rsa", "ES", "ec");
  private static final Pattern PEM =
      Pattern.compile("-----BEGINPUBLICKEY-----([A-Za-z0-9+/=]+)-----ENDPUBLICKEY-----");

  /**
   * The library refuses short HMAC secrets, which CouchDB takes. HMAC itself pads a secret with
   * zeros to at least this length, so padding it first changes no signature.
   */
  private static final int HMAC_BLOCK_BYTES = 64;

  private final Map<String, JWSVerifier> verifiers = new HashMap<>();

  /** Throws {@link StartupException} for an entry that is not a key of its type. */
  JwtKeys(Map<String, String> settings) {
    settings.forEach((name, text) -> verifiers.put(name, verifier(name, text)));
  }

  boolean isEmpty() {
    return verifiers.isEmpty();
  }

  /** Throws {@code bad_request}, as CouchDB does, unless one of the keys signed the token. */
  void requireSigned(JWSObject token) {
    JWSHeader header = token.getHeader();
    Matcher algorithm = ALGORITHM.matcher(header.getAlgorithm().getName());
    if (!algorithm.matches()) {
      throw ErrorCode.BAD_REQUEST.because("Invalid alg header parameter");
    }
    String id = Objects.requireNonNullElse(header.getKeyID(), "_default");
    JWSVerifier verifier = verifiers.get(KEY_TYPES.get(algorithm.group(1)) + ":" + id);
    if (verifier == null) {
      throw ErrorCode.BAD_REQUEST.because("Unknown kid");
    }
    try {
      if (!token.verify(verifier)) {
        throw ErrorCode.BAD_REQUEST.because("Bad signature");
      }
    } catch (JOSEException unfit) {
      throw ErrorCode.BAD_REQUEST.because("The token's algorithm does not fit the key.");
    }
  }

  private static JWSVerifier verifier(String name, String text) {
    try {
      return switch (name.substring(0, name.indexOf(':') + 1)) {
        case "hmac:" -> new MACVerifier(secret(text));
        case "rsa:" -> new RSASSAVerifier((RSAPublicKey) publicKey("RSA", text));
        case "ec:" -> new ECDSAVerifier((ECPublicKey) publicKey("EC", text));
        default -> throw new IllegalArgumentException();
      };
    } catch (IllegalArgumentException | GeneralSecurityException | JOSEException invalid) {
      // The cause is left out, because its message may quote the key.
      throw new StartupException(
          "The setting [jwt_keys] "
              + name
              + " is not a key. hmac:ID takes a secret in base 64, and rsa:ID and ec:ID take a PEM text that starts with BEGIN PUBLIC KEY.");
    }
  }

  private static byte[] secret(String text) {
    byte[] secret = Base64.getDecoder().decode(text);
    if (secret.length == 0) {
      throw new IllegalArgumentException();
    }
    return Arrays.copyOf(secret, Math.max(secret.length, HMAC_BLOCK_BYTES));
  }

  /** In a settings file, the line breaks of a PEM text are written as a backslash and an n. */
  private static PublicKey publicKey(String type, String text) throws GeneralSecurityException {
    Matcher pem = PEM.matcher(text.replaceAll("\\\\n|\\s", ""));
    if (!pem.matches()) {
      throw new IllegalArgumentException();
    }
    return KeyFactory.getInstance(type)
        .generatePublic(new X509EncodedKeySpec(Base64.getDecoder().decode(pem.group(1))));
  }
}
