package io.viewstream.it;

import static io.viewstream.it.rig.AdministeredServer.WITH_ADMIN;
import static io.viewstream.it.rig.AdministeredServer.pathOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Compatibility;
import io.viewstream.common.settings.Settings;
import io.viewstream.it.rig.AdministeredServer;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Answer;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

/** The points of HTTP that {@code [compatibility] couchdb} changes, with and without it. */
class CouchDbConventionsTest {
  private static final Rig RIG = new Rig(Settings.DEFAULTS, 0, 0);
  private static final AdministeredServer PLAIN = new AdministeredServer(RIG, WITH_ADMIN);
  private static final AdministeredServer COMPATIBLE =
      new AdministeredServer(RIG, WITH_ADMIN.with(Compatibility.COUCHDB, true));

  @AfterAll
  static void stop() {
    PLAIN.close();
    COMPATIBLE.close();
    RIG.close();
  }

  @Test
  void aLocationIsAWholeUrlOnlyWithTheSwitch() {
    Client admin = COMPATIBLE.admin();
    String url = URI.create(admin.url()).resolve("/located").toString();
    assertThat(admin.put("located", null).header("Location")).hasValue(url);
    assertThat(admin.put("located/a%20b/file", "text").header("Location"))
        .hasValue(url + "/a%20b/file");
    assertThat(
            admin
                .header("X-Forwarded-Proto", "https")
                .put("located/c", Map.of())
                .header("Location"))
        .hasValue(url.replace("http:", "https:") + "/c");
    assertThat(PLAIN.admin().put("located/d", Map.of()).header("Location")).hasValue("/located/d");
  }

  @Test
  void theSettingForAPlusOverridesTheSwitchEitherWay() {
    String setting = "chttpd/decode_plus_to_space";
    assertThat(idsOfWritesWithAPlus(COMPATIBLE)).containsExactly("a b", "c d");
    COMPATIBLE.set(setting, "false").expect(200);
    assertThat(idsOfWritesWithAPlus(COMPATIBLE)).containsExactly("a+b", "c+d");
    PLAIN.set(setting, "true").expect(200);
    assertThat(idsOfWritesWithAPlus(PLAIN)).containsExactly("a b", "c d");
    PLAIN.set(setting, "sometimes").expect(400);
    PLAIN.admin().delete(pathOf(setting)).expect(200);
    assertThat(idsOfWritesWithAPlus(PLAIN)).containsExactly("a+b", "c+d");
  }

  @Test
  void aLoweredRevisionsLimitShortensAReadOnlyWithTheSwitch() {
    Db db = COMPATIBLE.admin().createDb();
    db.save("a", Map.of("_rev", db.save("a", Map.of("_rev", db.save("a", Map.of())))));
    db.put("_revs_limit", 2).expect(200);

    assertThat(db.get("a", "revs", true).ok().at("/_revisions/ids")).hasSize(2);
    assertThat(PLAIN.admin().db(db.name()).get("a", "revs", true).ok().at("/_revisions/ids"))
        .hasSize(3);
  }

  @Test
  void twoRefusalsHaveCouchDbsErrorOnlyWithTheSwitch() {
    Db db = COMPATIBLE.admin().createDb();
    Db plain = PLAIN.admin().db(db.name());
    String old = db.save("a", Map.of());
    db.save("a", Map.of("_rev", old));

    assertThat(errorOf(db.put("a/file", "x", "rev", "9-a"), 409)).isEqualTo("not_found");
    assertThat(errorOf(db.put("a/file", "x", "rev", old), 409)).isEqualTo("conflict");
    assertThat(errorOf(plain.put("a/file", "x", "rev", "9-a"), 409)).isEqualTo("conflict");
    assertThat(errorOf(db.put("_local", Map.of()), 400)).isEqualTo("bad_request");
    assertThat(errorOf(plain.put("_local", Map.of()), 400)).isEqualTo("illegal_docid");
  }

  private static String errorOf(Answer answer, int status) {
    return answer.expect(status).json().get("error").asText();
  }

  @Test
  void theTimeSpentOnTheBodyIsSentOnlyWithTheSwitch() {
    assertThat(COMPATIBLE.admin().get("").header("X-CouchDB-Body-Time")).hasValue("0");
    assertThat(PLAIN.admin().get("").header("X-CouchDB-Body-Time")).isEmpty();
  }

  private static List<String> idsOfWritesWithAPlus(AdministeredServer server) {
    Db db = server.admin().createDb();
    return List.of(
        db.put("a+b", Map.of()).ok().get("id").asText(),
        db.header("Destination", "c+d").send("COPY", "a+b", null).ok().get("id").asText());
  }

  @Test
  void anOpenRangeFromZeroOrTenRangesGetTheWholeAttachmentOnlyWithTheSwitch() {
    Db db = COMPATIBLE.admin().createDb();
    db.put("a/file", "12345").expect(201);
    for (String ranges : List.of("bytes=0-", "bytes=3-3, 0-", "bytes=1-2" + ",1-2".repeat(9))) {
      Answer whole = db.header("Range", ranges).get("a/file").expect(200);
      assertThat(whole.text()).isEqualTo("12345");
      assertThat(whole.header("Content-Range")).isEmpty();
      PLAIN.admin().db(db.name()).header("Range", ranges).get("a/file").expect(206);
    }
    assertThat(db.header("Range", "bytes=1-").get("a/file").expect(206).text()).isEqualTo("2345");
    db.header("Range", "bytes=0-4").get("a/file").expect(206);
    db.header("Range", "bytes=1-2" + ",1-2".repeat(8)).get("a/file").expect(206);
  }

  @Test
  void aListOfChangeableSettingsIsStoredAndIgnoredOnlyWithTheSwitch() {
    String setting = "chttpd/config_whitelist";
    PLAIN.set(setting, "[]").expect(400);
    COMPATIBLE.set(setting, "[]").expect(200);
    assertThat(COMPATIBLE.admin().delete(pathOf(setting)).ok().asText()).isEqualTo("[]");
  }
}
