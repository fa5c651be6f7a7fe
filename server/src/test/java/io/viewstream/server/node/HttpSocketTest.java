package io.viewstream.server.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class HttpSocketTest {
  @Test
  void aNodeIsNamedAfterItsPortUnlessTheSettingsNameIt() throws IOException {
    Settings settings = Settings.DEFAULTS.with(NodeSettings.PORT, 0);
    try (HttpSocket socket = HttpSocket.bind(settings)) {
      assertThat(socket.nodeName(settings))
          .startsWith("viewstream-" + socket.url().getPort() + "@");
      assertThat(socket.nodeName(settings.with("server", "node_name", "couchdb@db-2")))
          .isEqualTo("couchdb@db-2");
      for (String illegal : List.of("_local", "a/b", "a".repeat(201))) {
        assertThatThrownBy(() -> socket.nodeName(settings.with("server", "node_name", illegal)))
            .hasMessageContaining("[server] node_name");
      }
    }
  }
}
