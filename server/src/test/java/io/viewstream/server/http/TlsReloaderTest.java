package io.viewstream.server.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.settings.Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsReloaderTest {
  private static final char[] PASSWORD = "secret".toCharArray();

  @TempDir static Path folder;

  private static KeyStore keys;
  private static Settings settings;

  @BeforeAll
  static void makeCertificates() throws Exception {
    Path store = folder.resolve("keys.p12");
    for (String name : List.of("old", "new")) {
      String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
      List<String> command = new ArrayList<>(List.of(keytool, "-keystore", store.toString()));
      command.addAll(
          List.of(
              "-genkeypair -keyalg EC -storepass secret -alias %s -dname CN=%1$s"
                  .formatted(name)
                  .split(" ", -1)));
      assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    }
    keys = KeyStore.getInstance(store.toFile(), PASSWORD);
    settings =
        Settings.DEFAULTS
            .with(Tls.CERTIFICATE, folder.resolve("cert.pem"))
            .with(Tls.KEY, folder.resolve("key.pem"));
  }

  private static void install(String certificate, String key) throws Exception {
    writePem("cert.pem", "CERTIFICATE", keys.getCertificate(certificate).getEncoded());
    writePem("key.pem", "PRIVATE KEY", keys.getKey(key, PASSWORD).getEncoded());
  }

  private static void writePem(String name, String type, byte[] content) throws IOException {
    Files.writeString(
        folder.resolve(name),
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(type, Base64.getMimeEncoder().encodeToString(content)));
  }

  private static String nameAfterCheck(TlsReloader reloader, int port) throws Exception {
    reloader.reloadIfChanged();
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(keys);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    try (var socket =
        (SSLSocket)
            context.getSocketFactory().createSocket(InetAddress.getLoopbackAddress(), port)) {
      return ((X509Certificate) socket.getSession().getPeerCertificates()[0])
          .getSubjectX500Principal()
          .getName();
    }
  }

  @Test
  void aNewCertificateIsUsedOnceItsKeyHasArrivedToo() throws Exception {
    install("old", "old");
    TlsReloader reloader = new TlsReloader(settings);
    Server server = new Server();
    ServerConnector connector = new ServerConnector(server, reloader.factory());
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    server.start();
    try {
      int port = connector.getLocalPort();
      assertThat(nameAfterCheck(reloader, port)).isEqualTo("CN=old");
      install("new", "old");
      assertThat(nameAfterCheck(reloader, port)).isEqualTo("CN=old");
      Files.delete(folder.resolve("key.pem"));
      assertThat(nameAfterCheck(reloader, port)).isEqualTo("CN=old");
      install("new", "new");
      assertThat(nameAfterCheck(reloader, port)).isEqualTo("CN=new");
    } finally {
      server.stop();
    }
  }

  @Test
  void aServerDoesNotStartWithTheKeyOfAnotherCertificate() throws Exception {
    install("new", "old");
    assertThatThrownBy(() -> new TlsReloader(settings))
        .hasMessage(
            "%s is not the key of the certificate in %s."
                .formatted(folder.resolve("key.pem"), folder.resolve("cert.pem")));
  }
}
