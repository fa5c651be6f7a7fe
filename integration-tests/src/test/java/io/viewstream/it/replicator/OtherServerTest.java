package io.viewstream.it.replicator;

import static io.viewstream.it.replicator.Samples.contents;
import static io.viewstream.it.replicator.Samples.ids;
import static io.viewstream.it.replicator.Samples.startReplicator;
import static io.viewstream.it.support.Json.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.replicator.jobs.Replicator;
import io.viewstream.replicator.remote.AllowedHosts;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Replications with servers that redirect, fail or are not allowed. All of them are this test's
 * own, on loopback.
 */
class OtherServerTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS, 0, 0);

  private final Db source = RIG.client().createDb();
  private final Db target = RIG.client().createDb();
  private final List<Runnable> toStop = new ArrayList<>();
  private final List<String> seen = new CopyOnWriteArrayList<>();

  @AfterEach
  void stopServers() {
    toStop.forEach(Runnable::run);
  }

  @AfterAll
  static void stop() {
    RIG.close();
  }

  @Test
  void aHostThatIsNotAllowedGetsNoRequestEvenByARedirect() {
    String forbidden =
        serve(
            exchange -> {
              seen.add(exchange.getRequestURI().toString());
              answer(exchange, 404, "{}");
            });
    String allowed = serve(exchange -> redirect(exchange, forbidden));
    Client jobs = replicator(allowed);

    for (String server : List.of(forbidden, allowed)) {
      assertThat(
              jobs.post("_replicate", Map.of("source", server + "/db", "target", target.name()))
                  .expect(403)
                  .json()
                  .get("reason")
                  .asText())
          .isEqualTo("The host " + hostOf(forbidden) + " is not among [replicator] allowed_hosts.");
    }
    assertThat(seen).isEmpty();
  }

  @Test
  void redirectsAreFollowedWithTheirBodiesButWithoutTheCredentials() {
    String second =
        serve(
            exchange -> {
              seen.add(String.valueOf(exchange.getRequestHeaders().getFirst("Authorization")));
              redirect(exchange, RIG.client().url());
            });
    String first = serve(exchange -> redirect(exchange, second));
    source.put("a/file", "content").expect(201);
    source.save("b", Map.of());
    String base = first.replace("//", "//bo:hunter2@") + "/";

    replicator(first, second, RIG.client().url())
        .post("_replicate", Map.of("source", base + source.name(), "target", base + target.name()))
        .ok();

    assertThat(contents(target)).hasSize(2).isEqualTo(contents(source));
    assertThat(seen).containsOnly("null");
  }

  @Test
  void endlessRedirectsAndQuotedPasswordsBecomeClearErrors() {
    String looping = serve(exchange -> redirect(exchange, ""));
    String quoting =
        serve(
            exchange ->
                answer(
                    exchange,
                    401,
                    "{\"error\":\"unauthorized\",\"reason\":\"hunter2 is wrong\\n\"}"));
    Client jobs = replicator(looping, quoting);

    assertThat(
            jobs.post("_replicate", Map.of("source", looping + "/db", "target", target.name()))
                .expect(502)
                .text())
        .contains("was redirected more than 5 times");
    assertThat(
            jobs.post(
                    "_replicate",
                    Map.of(
                        "source",
                        quoting.replace("//", "//bo:hunter2@") + "/db",
                        "target",
                        target.name()))
                .expect(401)
                .json()
                .get("reason")
                .asText())
        .isEqualTo("GET " + quoting + "/db/ answered 401: unauthorized: ***** is wrong\uFFFD");
  }

  @Test
  void anAnswerThatBreaksOffIsAskedForAgainAndAnUnreadableDocumentHidesNoOther() {
    String deep =
        "{\"ok\":{\"_id\":\"deep\",\"_rev\":\"1-a\",\"x\":"
            + "[".repeat(600)
            + "]".repeat(600)
            + "}}";
    String flat = "{\"ok\":{\"_id\":\"flat\",\"_rev\":\"1-a\"}}";
    String server =
        serve(
            exchange -> {
              String path = exchange.getRequestURI().getPath();
              if (path.endsWith("/_bulk_get")) {
                seen.add(path);
                String whole =
                    "{\"results\":[{\"docs\":[%s]}%s]}"
                        .formatted(deep, seen.size() > 2 ? "" : ",{\"docs\":[" + flat + "]}");
                answer(exchange, 200, seen.size() == 1 ? whole.substring(0, 100) : whole);
              } else if (path.endsWith("/_changes")) {
                answer(
                    exchange,
                    200,
                    json("{last_seq: 2, results: [{id: 'deep', changes: [{rev: '1-a'}]}, {id: 'flat', changes: [{rev: '1-a'}]}]}")
                        .toString());
              } else {
                answer(exchange, 200, "{\"update_seq\":2}");
              }
            });

    JsonNode answer =
        replicator(server)
            .post("_replicate", Map.of("source", server + "/db", "target", target.name()))
            .ok();

    assertThat(ids(target)).containsExactly("flat");
    assertThat(answer.at("/history/0/doc_write_failures").asInt()).isEqualTo(1);
    assertThat(answer.get("source_last_seq")).isEqualTo(json("2"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{error: {id: 'a', rev: '1-a', error: 'not_found', reason: 'missing'}}",
        "{missing: '1-a'}",
        "{ok: {_id: 'a', _rev: '1-a', _attachments: {file: {stub: true, length: 1, revpos: 1}}}}"
      })
  void aListedRevisionThatTheSourceCannotFindFailsTheJobUntilItIsThere(String lagging) {
    AtomicReference<String> result = new AtomicReference<>(lagging);
    String server =
        serve(
            exchange -> {
              String path = exchange.getRequestURI().getPath();
              String body =
                  switch (path) {
                    case "/db/_bulk_get" -> "{results: [{docs: [" + result.get() + "]}]}";
                    case "/db/_changes" ->
                        "{last_seq: 1, results: [{id: 'a', changes: [{rev: '1-a'}]}]}";
                    case "/db/a/file" -> "{error: 'not_found', reason: 'missing'}";
                    default -> "{update_seq: 1}";
                  };
              answer(exchange, path.equals("/db/a/file") ? 404 : 200, json(body).toString());
            });
    Client jobs = replicator(server);
    Object request =
        Map.of("source", server + "/db", "target", target.name(), "retries_per_request", 1);

    assertThat(jobs.post("_replicate", request).expect(503).json().get("reason").asText())
        .contains("could not read a 1-a: not_found");
    assertThat(target.get("_local_docs").rows()).isEmpty();

    result.set("{ok: {_id: 'a', _rev: '1-a'}}");
    jobs.post("_replicate", request).ok();
    assertThat(ids(target)).containsExactly("a");
  }

  @Test
  void aRefusalThatComesBeforeTheEndOfALargeUploadIsCounted() {
    source.put("a/file", new byte[16_000_000]).expect(201);
    String server =
        serve(
            exchange -> {
              if (exchange.getRequestURI().getPath().equals("/db/a")) {
                exchange.sendResponseHeaders(413, -1);
                exchange.close();
              } else {
                answer(
                    exchange,
                    200,
                    exchange.getRequestMethod().equals("POST")
                        ? json("{a: {missing: ['%s']}}"
                                .formatted(source.get("a").ok().get("_rev").asText()))
                            .toString()
                        : "{\"update_seq\":0}");
              }
            });

    JsonNode answer =
        replicator(server)
            .post(
                "_replicate",
                Map.of("source", source.name(), "target", server + "/db", "retries_per_request", 0))
            .ok();

    assertThat(answer.at("/history/0/doc_write_failures").asInt()).isEqualTo(1);
  }

  private Client replicator(String... allowed) {
    String hosts =
        Stream.of(allowed).map(OtherServerTest::hostOf).collect(Collectors.joining(", "));
    Replicator replicator =
        startReplicator(RIG, Settings.DEFAULTS.with(AllowedHosts.SETTING, hosts), "one", false);
    toStop.add(replicator::close);
    return RIG.serve(replicator.routes());
  }

  private static String hostOf(String url) {
    return url.replace("http://", "");
  }

  private String serve(HttpHandler handler) {
    try {
      HttpServer server =
          HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
      server.createContext("/", handler);
      server.start();
      toStop.add(() -> server.stop(0));
      return "http://127.0.0.1:" + server.getAddress().getPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void redirect(HttpExchange exchange, String server) throws IOException {
    exchange.getResponseHeaders().add("Location", server + exchange.getRequestURI());
    answer(exchange, 307, "{}");
  }

  private static void answer(HttpExchange exchange, int status, String body) throws IOException {
    exchange.getRequestBody().readAllBytes();
    exchange.getResponseHeaders().add("Connection", "close");
    exchange.sendResponseHeaders(status, 0);
    exchange.getResponseBody().write(body.getBytes(UTF_8));
    exchange.close();
  }
}
