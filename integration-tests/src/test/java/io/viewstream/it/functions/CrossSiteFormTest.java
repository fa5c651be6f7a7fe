package io.viewstream.it.functions;

import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.it.rig.Rig;
import io.viewstream.it.support.Client;
import io.viewstream.it.support.Db;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A form needs no preflight, so the server itself must keep it from using a visitor's sign-in. */
class CrossSiteFormTest {
  @ParameterizedTest
  @CsvSource({
    "'', false, 403, 403",
    "*, false, 403, 201",
    "https://app.example.org, false, 403, 201",
    "https://app.example.org, true, 201, 201"
  })
  void aFormSignsInOnlyIfItsOriginMayUseCredentials(
      String origins, String credentials, int signedInForm, int others) {
    Settings settings =
        Settings.DEFAULTS
            .with(PasswordHash.ITERATIONS, 1)
            .with("admins", "a", "a")
            .with("cors", "origins", origins)
            .with("cors", "credentials", credentials);
    try (Rig rig = new Rig(settings, 0, 0)) {
      Db db = rig.client().as("a", "a").createDb();
      db.put("_security", Map.of()).expect(200);
      String path = SavedFunctions.define(db, "update", "(doc, req) => [{_id: req.id}, '']");
      Client page = db.header("Origin", "https://app.example.org");
      Client anonymous = rig.client().db(db.name()).header("Origin", "https://app.example.org");

      page.header("Content-Type", "text/plain").post(path + "/form", "a=1").expect(signedInForm);
      assertThat(db.get("form").status()).isEqualTo(signedInForm == 201 ? 200 : 404);
      page.post(path + "/json", Map.of()).expect(others);
      anonymous.header("Content-Type", "text/plain").post(path + "/open", "a=1").expect(others);
    }
  }
}
