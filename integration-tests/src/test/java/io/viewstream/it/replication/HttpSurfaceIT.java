package io.viewstream.it.replication;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.administration.settings.SettingsInForce;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import io.viewstream.it.support.SharedNode;
import io.viewstream.server.config.NodeSettings;
import io.viewstream.server.http.Cors;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Compressed requests, CORS, and the answers to what is not supported. */
@ExtendWith(SharedNode.class)
class HttpSurfaceIT {
  private static final String APP = "https://app.example.org";

  @Test
  void aRequestBodyMayBeGzipped(Db db) {
    Client gzipping = db.header("Content-Encoding", "gzip");
    byte[] twoMembers =
        new ByteWriter(64)
            .put(Fixtures.gzip("{\"docs\":[{\"_id\":".getBytes(UTF_8)))
            .put(Fixtures.gzip("\"a\"}]}".getBytes(UTF_8)))
            .toArray();
    assertThat(gzipping.post("_bulk_docs", twoMembers).ok().findValuesAsText("id"))
        .containsExactly("a");
    assertThat(gzipping.put("b", "{}").expect(400).text()).contains("not valid gzip");
    gzipping.put("b", Arrays.copyOf(Fixtures.gzip("{}".getBytes(UTF_8)), 15)).expect(400);
    assertThat(gzipping.put("b", Fixtures.gzip(new byte[64_000_001])).expect(413).text())
        .contains("max_decompressed_bytes");
    db.header("Content-Encoding", "br").put("b", "{}").expect(415);
  }

  @Test
  void whatIsNotSupportedSaysSo(Client server, Db db) {
    List<Answer> answers =
        List.of(
            db.post("_index", Map.of("index", Map.of(), "type", "text")),
            db.get("_design/d/_rewrite"),
            server.post("_reshard", "{}"));
    assertThat(answers)
        .allSatisfy(
            answer ->
                assertThat(answer.expect(501).json().get("error").asText())
                    .isEqualTo("not_implemented"));
  }

  @Test
  void aReplicatorLearnsThatAnOpenServerNeedsNoSession(Client server) {
    server
        .header("Content-Type", "application/x-www-form-urlencoded")
        .post("_session", "name=a&password=b")
        .expect(404);
  }

  @Test
  void corsIsOffByDefault(Db db) {
    assertThat(db.header("Origin", APP).get("").header("Access-Control-Allow-Origin")).isEmpty();
  }

  @Test
  void corsAdmitsTheNamedOriginsOnly() {
    Settings settings =
        Settings.DEFAULTS
            .with(Cors.ORIGINS, APP + ", http://localhost:3000")
            .with(Cors.CREDENTIALS, true);
    try (Rig rig = new Rig(settings, 0, 0)) {
      Client asking =
          rig.client()
              .header("Access-Control-Request-Method", "PUT")
              .header("Access-Control-Request-Headers", "if-match");
      Answer preflight = asking.header("Origin", APP).send("OPTIONS", "db/a", null).expect(204);
      assertThat(preflight.header("Access-Control-Allow-Headers")).hasValue("if-match");
      assertThat(preflight.header("Access-Control-Allow-Credentials")).hasValue("true");
      Answer refusal = rig.client().header("Origin", APP).get("absent").expect(404);
      assertThat(refusal.header("Access-Control-Allow-Origin")).hasValue(APP);
      assertThat(refusal.header("Vary")).hasValue("Origin");
      assertThat(
              asking
                  .header("Origin", APP + ".other.test")
                  .send("OPTIONS", "db/a", null)
                  .header("Access-Control-Allow-Origin"))
          .isEmpty();
    }
  }

  @Test
  void credentialsForEveryOriginAreRefusedAtTheStart() {
    Settings settings = Settings.DEFAULTS.with(Cors.ORIGINS, "*").with(Cors.CREDENTIALS, true);
    assertThatThrownBy(
            () -> NodeSettings.catalog().check().accept(new SettingsInForce(settings, false)))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining("Name the origins");
  }
}
