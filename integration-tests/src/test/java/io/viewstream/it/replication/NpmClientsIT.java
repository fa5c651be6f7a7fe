package io.viewstream.it.replication;

import io.viewstream.it.support.Client;
import io.viewstream.it.support.NodeScript;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the tests in {@code src/test/js}, which use the npm clients as they are published. */
@ExtendWith(SharedNode.class)
class NpmClientsIT {

  @ParameterizedTest
  @ValueSource(strings = {"pouchdb", "nano"})
  void worksUnchanged(String client, Client server, @TempDir Path folder)
      throws IOException, InterruptedException {
    new NodeScript(client + ".test.js", client).run(Map.of("VIEWSTREAM_URL", server.url()), folder);
  }
}
