package io.viewstream.it.edge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A real server with the launcher's heap. */
@Tag("slow")
class OverloadIT {
  private static final int CLIENTS = 64;
  private static final String TEXT = "0123456789".repeat(800_000);

  @Test
  void manyLargeRequestsGetSuccessesOrClearRefusalsAndEverySuccessIsKept() throws Exception {
    try (Node node =
        Node.builder()
            .environment("VIEWSTREAM_JAVA_OPTS", "-Xmx512m -XX:+ExitOnOutOfMemoryError")
            .start()) {
      Db db = node.client().createDb();
      String view = db.defineView("v", "function (doc) { emit(doc._id, doc.text.length); }");
      byte[] document = ("{\"text\":\"" + TEXT + "\"}").getBytes(UTF_8);
      List<String> saved = successes(1, name -> db.put(name, document));
      assertThat(saved).hasSizeGreaterThan(2);
      assertThat(
              successes(1, name -> db.get(saved.get(Math.floorMod(name.hashCode(), saved.size())))))
          .isNotEmpty();
      assertThat(
              successes(
                  1, name -> db.get("_all_docs", "include_docs", true, "page_size", 2, "skip", 1)))
          .isNotEmpty();

      node.kill();
      node.restart();
      assertThat(db.get(view).rows())
          .allMatch(row -> row.get("value").asInt() == TEXT.length())
          .extracting(row -> row.get("id").asText())
          .containsExactlyInAnyOrderElementsOf(saved);
      saved.forEach(id -> assertThat(db.get(id).ok().get("text").asText().equals(TEXT)).isTrue());
      for (String route : List.of("_bulk_docs", "_bulk_get")) {
        assertThat(
                db.post(route, "{\"docs\":[" + "{},".repeat(20_000_000) + "{}]}")
                    .expect(413)
                    .text())
            .contains("request_memory_percent");
      }
      assertThat(node.process().stderr())
          .noneMatch(line -> line.contains("OutOfMemory") || line.contains("lack of memory"));
    }
  }

  private static List<String> successes(int rounds, Function<String, Answer> request)
      throws InterruptedException, ExecutionException {
    List<String> succeeded = new CopyOnWriteArrayList<>();
    ExecutorService clients = Executors.newFixedThreadPool(CLIENTS);
    try {
      List<Callable<Boolean>> calls = new ArrayList<>();
      for (int i = 0; i < rounds * CLIENTS; i++) {
        String name = "doc" + i;
        calls.add(
            () -> {
              Answer answer = request.apply(name);
              if (answer.status() / 100 == 2) {
                return succeeded.add(name);
              }
              if (answer.status() == 408) {
                return false; // The busy machine made this client too slow.
              }
              assertThat(answer.expect(503).header("Retry-After")).contains("1");
              assertThat(answer.json().get("reason").asText()).contains("request_memory_percent");
              return false;
            });
      }
      for (Future<Boolean> call : clients.invokeAll(calls)) {
        call.get();
      }
    } finally {
      clients.shutdownNow();
    }
    System.out.printf("%d of %d requests succeeded%n", succeeded.size(), rounds * CLIENTS);
    return succeeded;
  }
}
