package io.viewstream.it.console;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.rig.WatchedStorage;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Db;
import io.viewstream.query.preview.PreviewRoute;
import io.viewstream.server.importing.ImportRoute;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What imports and previews may take of a node. */
class RouteCostTest {
  private final Rig rig = new Rig(Settings.DEFAULTS, 0, 0);
  private final Db db = rig.client().createDb();
  private final AtomicInteger transactions = new AtomicInteger();
  private final CompletableFuture<Boolean> released = new CompletableFuture<>();

  @AfterEach
  void close() {
    released.complete(true);
    rig.close();
  }

  private Db importer() {
    Namespace namespace =
        WatchedStorage.of(rig, method -> transactions.addAndGet(method.equals("begin") ? 1 : 0));
    return rig.serve(
            new ImportRoute(
                    namespace,
                    rig.sandbox(),
                    rig.kinds(),
                    Settings.DEFAULTS,
                    Clock.systemUTC(),
                    new SimpleMeterRegistry())
                .routes())
        .db(db.name());
  }

  private static String lines(int count, IntFunction<String> line) {
    return IntStream.range(0, count).mapToObj(line).collect(joining("\n")).replace('\'', '"');
  }

  @Test
  void anImportLooksUpManyDocumentsInATransaction() {
    Db importer = importer();
    for (String file :
        List.of(
            lines(450, i -> "{'_id':'plain%d','n':%d}".formatted(i, i)),
            lines(450, i -> "{'_id':'copy%d','_revisions':{'start':1,'ids':['a']}}".formatted(i)),
            lines(5, i -> "{'_id':'large%d','text':'%s'}".formatted(i, "x".repeat(600_000))))) {
      long count = file.lines().count();
      assertThat(importer.put("_import", file).ok().get("imported").asLong()).isEqualTo(count);
      transactions.set(0);
      assertThat(importer.put("_import", file).ok().get("present").asLong()).isEqualTo(count);
      assertThat(transactions).hasValueBetween(3, 15);
    }
  }

  @Test
  void repeatedIdsCostOneLookUpForEachRoundOfWrites() {
    String file = lines(100, i -> "{'country':'c%d','n':%d}".formatted(i % 5, i));
    JsonNode answer = importer().put("_import", file, "id", "country", "overwrite", true).ok();
    assertThat(answer.get("imported").asInt()).isEqualTo(100);
    assertThat(db.get("c4").ok().get("n").asInt()).isEqualTo(99);
    assertThat(transactions).hasValueBetween(20, 100);
  }

  @Test
  void aThirdPreviewIsRefusedUntilOneEnds() {
    Namespace held =
        WatchedStorage.of(
            rig,
            method -> {
              if (method.equals("begin") && transactions.incrementAndGet() <= 2) {
                released.join();
              }
            });
    Db previews = rig.serve(new PreviewRoute(held, rig.sandbox()).routes()).db(db.name());
    List<CompletableFuture<Answer>> failing =
        Stream.of("function (", "function {")
            .map(
                map ->
                    CompletableFuture.supplyAsync(
                        () -> previews.post("_preview", Map.of("map", map)),
                        task -> new Thread(task).start()))
            .toList();
    await().until(() -> transactions.get() == 2);
    Map<String, String> draft = Map.of("map", "doc => emit(1)");
    Answer refused = previews.post("_preview", draft).expect(429);
    assertThat(refused.text()).contains("2 previews are running already");
    assertThat(refused.header("Retry-After")).contains("1");
    released.complete(true);
    failing.forEach(answer -> answer.join().expect(400));
    previews.post("_preview", draft).ok();
  }
}
