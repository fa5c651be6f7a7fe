package io.viewstream.benchmark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PeerUrlTest {
  @Test
  void credentialsAndOptionsReachTheDriverDecodedAndStayOutOfTheName() {
    PeerUrl url =
        PeerUrl.parse("postgres://ann:s%40e+c:ret@127.0.0.1:5432/shop?sslpassword=a%26b&ssl");
    assertThat(url.name()).isEqualTo("postgres://127.0.0.1:5432/shop");
    assertThat(url.jdbcUrl()).isEqualTo("jdbc:postgresql://127.0.0.1:5432/shop");
    assertThat(url.jdbcProperties())
        .isEqualTo(Map.of("user", "ann", "password", "s@e+c:ret", "sslpassword", "a&b", "ssl", ""));
  }

  @Test
  void theDatabaseMayBeLeftOutAndThereMayBeSeveralHosts() {
    assertThat(PeerUrl.parse("postgresql://[::1]").jdbcUrl()).isEqualTo("jdbc:postgresql://[::1]/");
    assertThat(PeerUrl.parse("mongodb://ann:secret@127.0.0.1:1,127.0.0.1:2/?replicaSet=r").name())
        .isEqualTo("mongodb://127.0.0.1:1,127.0.0.1:2/");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgresql://ann:secret",
        "postgresql://ann:a@secret@127.0.0.1/shop",
        "postgresql://ann:12/secret@127.0.0.1/shop",
        "postgresql://ann:12?secret@127.0.0.1/shop",
        "postgresql://127.0.0.1/shop?password=a@secret",
        "mongodb://ann:%secret@127.0.0.1",
        "mongodb://"
      })
  void aMalformedUrlIsRefusedWithoutBeingQuoted(String url) {
    assertThatThrownBy(() -> Server.at(url))
        .hasMessage(
            "A URL must look like %s://user:password@host:port/database, with special characters in the credentials percent-encoded.",
            url.substring(0, url.indexOf(':')));
  }

  @Test
  void aRefusalByMongoDbsDriverIsNotQuoted() {
    assertThatThrownBy(() -> Server.at("mongodb://ann:sec:ret@127.0.0.1/shop"))
        .hasMessage(
            "MongoDB's driver refuses the port, credentials, database or options in the URL of mongodb://127.0.0.1/shop.")
        .hasNoCause();
  }
}
