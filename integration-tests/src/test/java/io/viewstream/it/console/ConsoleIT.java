package io.viewstream.it.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.NodeScript;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(SharedNode.class)
class ConsoleIT {
  @Test
  void worksInChromium(@TempDir Path folder) throws IOException, InterruptedException {
    Path chromium = NodeScript.program("chromium");
    NodeScript script = new NodeScript("console.test.js", "playwright-core");
    try (Node node = SharedNode.likeShared().admin("ann", "secret").start()) {
      script.run(Map.of("VIEWSTREAM_URL", node.url(), "CHROMIUM", chromium.toString()), folder);
    }
  }

  @Test
  void servesItsFilesUnderAStrictPolicy(Client server) {
    Answer page = server.get("_utils/").expect(200);
    assertThat(page.header("Content-Security-Policy").orElseThrow())
        .startsWith("default-src 'none'; script-src 'self'; style-src 'self';")
        .doesNotContain("unsafe");
    server.header("If-None-Match", page.header("ETag").orElseThrow()).get("_utils").expect(304);
  }

  @Test
  void servesNoOtherResource(Client server) {
    for (String name : List.of("absent.js", "core", "..%2Flogback.xml", "core%2F..%2Fmain.js")) {
      assertThat(server.get("_utils/" + name).expect(404).json().path("reason").asText())
          .isEqualTo("The console has no such file.");
    }
  }
}
