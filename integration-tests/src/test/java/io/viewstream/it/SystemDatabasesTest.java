package io.viewstream.it;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import org.junit.jupiter.api.Test;

class SystemDatabasesTest {
  @Test
  void onlyTheSystemDatabasesMayBeginWithAnUnderscore() {
    try (Rig rig = Rig.start()) {
      Client server = rig.client();
      server.put("_replicator", null).expect(201);
      server.put("_global_changes", null).expect(201);
      server.put("_other", null).expect(400);
      assertThat(server.get("_all_dbs").ok()).hasToString("[\"_global_changes\",\"_replicator\"]");
    }
  }
}
