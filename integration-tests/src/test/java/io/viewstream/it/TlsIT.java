package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.support.Command;
import io.viewstream.it.support.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsIT {
  @TempDir Path folder;

  private Path pem(String name, String type, byte[] content) throws IOException {
    return Files.writeString(
        folder.resolve(name),
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(type, Base64.getMimeEncoder().encodeToString(content)));
  }

  @Test
  void aCommandSignsInOverTlsWithCredentialsFromTheEnvironment()
      throws IOException, GeneralSecurityException, InterruptedException {
    Path store = folder.resolve("keys.p12");
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    assertThat(
            new ProcessBuilder(
                    keytool,
                    "-genkeypair",
                    "-alias",
                    "k",
                    "-keyalg",
                    "EC",
                    "-dname",
                    "CN=test",
                    "-ext",
                    "san=ip:127.0.0.1",
                    "-keystore",
                    store.toString(),
                    "-storepass",
                    "secret")
                .start()
                .waitFor())
        .isZero();
    KeyStore keys = KeyStore.getInstance(store.toFile(), "secret".toCharArray());
    Node.Builder builder =
        Node.builder()
            .admin("ann", "p@ss")
            .setting(
                "tls",
                "cert_file",
                pem("cert.pem", "CERTIFICATE", keys.getCertificate("k").getEncoded()));
    assertThat(builder.refused().stderr())
        .containsExactly("viewstream: TLS needs [tls] key_file too.");

    try (Node node =
        builder
            .setting(
                "tls",
                "key_file",
                pem(
                    "key.pem",
                    "PRIVATE KEY",
                    keys.getKey("k", "secret".toCharArray()).getEncoded()))
            .start()) {
      String url = "https://127.0.0.1:" + node.port();
      assertThat(node.process().stdout()).containsExactly("Viewstream is listening on " + url);
      Map<String, String> environment =
          Map.of(
              "VIEWSTREAM_USER",
              "ann",
              "VIEWSTREAM_PASSWORD",
              "p@ss",
              "VIEWSTREAM_JAVA_OPTS",
              "-Djavax.net.ssl.trustStore=" + store + " -Djavax.net.ssl.trustStorePassword=secret");
      try (Command command =
          Command.start(folder, environment, List.of("rebuild", "--url", url, "--db", "_users"))) {
        assertThat(command.exitStatus()).isZero();
        assertThat(command.stdout()).containsExactly("The database has no index.");
      }
    }
  }
}
