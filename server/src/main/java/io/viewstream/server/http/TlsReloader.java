package io.viewstream.server.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.viewstream.common.settings.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives new connections the certificate that the files hold at present. It compares the files'
 * content, because tools that swap a link or keep the time of modification change nothing else.
 */
final class TlsReloader {
  static final Duration INTERVAL = Duration.ofSeconds(2);

  private static final Logger LOG = LoggerFactory.getLogger(TlsReloader.class);

  private final Settings settings;
  private final SslContextFactory.Server factory = new SslContextFactory.Server();

  /** What the files held when they were last tried. */
  private List<String> tried;

  /** Throws {@link StartupException} if the files cannot be used. */
  TlsReloader(Settings settings) {
    this.settings = settings;
    tried = contents();
    factory.setKeyStore(Tls.load(settings));
    factory.setKeyStorePassword("");
  }

  SslContextFactory.Server factory() {
    return factory;
  }

  /**
   * Loads the files if they have changed. If they cannot be used, as when only one of the two has
   * been replaced so far, the earlier certificate stays.
   */
  void reloadIfChanged() {
    List<String> now = contents();
    if (now.equals(tried)) {
      return;
    }
    tried = now;
    try {
      KeyStore keys = Tls.load(settings);
      factory.reload(unused -> factory.setKeyStore(keys));
      LOG.info("The TLS certificate has changed, and new connections get the new one.");
    } catch (Exception e) {
      LOG.warn("The earlier TLS certificate stays in use. {}", e.getMessage());
    }
  }

  private List<String> contents() {
    return Stream.of(Tls.CERTIFICATE, Tls.KEY)
        .map(setting -> contentOf(Tls.file(settings, setting)))
        .toList();
  }

  private static String contentOf(Path file) {
    try {
      return Files.readString(file, ISO_8859_1);
    } catch (IOException unreadable) {
      // Loading the files reports the cause.
      return "";
    }
  }
}
