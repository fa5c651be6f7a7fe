package io.viewstream.it.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Node;
import io.viewstream.it.support.NodeScript;
import io.viewstream.it.support.SharedNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(SharedNode.class)
class ConsoleIT {
  @Test
  void worksInChromium(@TempDir Path folder) throws IOException, InterruptedException {
    Path chromium = NodeScript.program("chromium");
    NodeScript script = new NodeScript("console.test.js", "playwright-core");
    try (Node node =
        SharedNode.likeShared()
            .unset("views", "inline_update_max_docs")
            .setting("auth", "iterations", 10)
            .admin("ann", "secret")
            .start()) {
      script.run(Map.of("VIEWSTREAM_URL", node.url(), "CHROMIUM", chromium.toString()), folder);
      assertThatAQueryIndexesAWriteItself(node);
    }
  }

  /** The worker may win the race for any one write, so it takes as many as it needs. */
  private static void assertThatAQueryIndexesAWriteItself(Node node) {
    String metric = "viewstream_index_inline_documents_total";
    Db db = node.client().createDb();
    String view = db.defineView("v", "doc => emit(doc._id)");
    db.get(view).ok();
    double before = node.metric(metric);
    AtomicInteger written = new AtomicInteger();
    await("a query to index a document")
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              db.save("d" + written.incrementAndGet(), Map.of());
              assertThat(db.get(view).rows()).hasSize(written.get());
              return node.metric(metric) > before;
            });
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
