package io.viewstream.server.http;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The server's certificate and key, from PEM files. */
public final class Tls {
  public static final Setting<Optional<String>> CERTIFICATE =
      Setting.optional(
          "tls",
          "cert_file",
          "A PEM file with the server's certificate, then its intermediates. With it, the port speaks only HTTPS.");
  public static final Setting<Optional<String>> KEY =
      Setting.optional(
          "tls", "key_file", "A PEM file with the certificate's key, as unencrypted PKCS #8.");

  private static final Pattern PRIVATE_KEY =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([A-Za-z0-9+/=\\s]+)-----END");

  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

  private Tls() {}

  public static boolean isOn(Settings settings) {
    return settings.get(CERTIFICATE).isPresent() || settings.get(KEY).isPresent();
  }

  /** Throws {@link StartupException} if the files cannot be used, or do not belong together. */
  static KeyStore load(Settings settings) {
    Path certificateFile = file(settings, CERTIFICATE);
    Path keyFile = file(settings, KEY);
    try (InputStream in = Files.newInputStream(certificateFile)) {
      Certificate[] chain =
          CertificateFactory.getInstance("X.509")
              .generateCertificates(in)
              .toArray(Certificate[]::new);
      if (chain.length == 0) {
        throw new StartupException(certificateFile + " holds no certificate.");
      }
      PrivateKey key = key(keyFile, chain[0].getPublicKey().getAlgorithm());
      if (!belongTogether(key, chain[0])) {
        throw new StartupException(
            keyFile + " is not the key of the certificate in " + certificateFile + ".");
      }
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setKeyEntry("server", key, new char[0], chain);
      return store;
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      throw new StartupException(
          "The certificate %s and the key %s cannot be used: %s"
              .formatted(certificateFile, keyFile, e),
          e);
    }
  }

  /** Signs with the key, and verifies with the certificate. Other algorithms are not checked. */
  private static boolean belongTogether(PrivateKey key, Certificate certificate)
      throws GeneralSecurityException {
    String algorithm = SIGNATURES.get(key.getAlgorithm());
    if (algorithm == null) {
      return true;
    }
    Signature signature = Signature.getInstance(algorithm);
    signature.initSign(key);
    signature.update((byte) 0);
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    signature.update((byte) 0);
    return signature.verify(signed);
  }

  private static PrivateKey key(Path file, String algorithm)
      throws IOException, GeneralSecurityException {
    Matcher pem = PRIVATE_KEY.matcher(Files.readString(file));
    if (!pem.find()) {
      throw new StartupException(
          file
              + " holds no unencrypted PKCS #8 key. Convert it with: openssl pkcs8 -topk8 -nocrypt -in FILE");
    }
    return KeyFactory.getInstance(algorithm)
        .generatePrivate(new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(pem.group(1))));
  }

  static Path file(Settings settings, Setting<Optional<String>> setting) {
    return Path.of(
        settings
            .get(setting)
            .orElseThrow(() -> new StartupException("TLS needs " + setting.name() + " too.")));
  }
}
