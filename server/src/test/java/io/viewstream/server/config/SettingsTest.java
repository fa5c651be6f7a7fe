package io.viewstream.server.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.topic.KafkaClients;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsTest {
  private static final Path REFERENCE = Path.of("../docs/settings.md");
  private static final String MARK =
      "<!-- SettingsTest writes what follows: run it with -Dsettings.write=true. -->\n";

  private final List<String> warnings = new ArrayList<>();
  private final SettingsLoader loader = new SettingsLoader(warnings::add);

  @TempDir Path folder;

  private Path file(String text) throws IOException {
    return Files.writeString(folder.resolve("viewstream.ini"), text);
  }

  @Test
  void aFlagBeatsTheEnvironmentWhichBeatsTheFile() throws IOException {
    Settings settings =
        loader
            .file(file("\uFEFF; note\r\n[server]\r\nport = 1 ; why\r\nbind=a\r\ndata = d\r\n"))
            .environment(
                Map.of("VIEWSTREAM_SERVER_BIND", "b", "VIEWSTREAM_SERVER_DATA", "e", "PATH", "x"))
            .flag(NodeSettings.DATA, "f")
            .flag(NodeSettings.PORT, null)
            .load();
    assertThat(
            List.of(
                settings.get(NodeSettings.PORT),
                settings.get(NodeSettings.BIND),
                settings.get(NodeSettings.DATA)))
        .containsExactly(1, "b", "f");
    assertThat(warnings).isEmpty();
  }

  @Test
  void openSectionsTakeAnyKey() throws IOException {
    Settings settings =
        loader
            .file(
                file(
                    "[kafka_client]\nsasl.jaas.config = Plain required password=\"a;b=c\";\n[admins]\nAnn = #1\n"))
            .environment(
                Map.of(
                    "VIEWSTREAM_KAFKA_CLIENT_SECURITY_PROTOCOL",
                    "SSL",
                    "VIEWSTREAM_ADMINS_OPS_1",
                    "p"))
            .load();
    assertThat(settings.get(KafkaClients.CLIENT))
        .isEqualTo(
            Map.of(
                "sasl.jaas.config",
                "Plain required password=\"a;b=c\";",
                "security.protocol",
                "SSL"));
    assertThat(settings.get(NodeSettings.ADMINS)).isEqualTo(Map.of("Ann", "#1", "ops_1", "p"));
  }

  @Test
  void theSignInSettingsOfCouchDbAreRead() throws IOException {
    Settings settings =
        loader
            .file(
                file(
                    "[jwt_keys]\nhmac:Id= = aGk=\n[couch_httpd_auth]\nrequire_valid_user = true\n"))
            .environment(Map.of("VIEWSTREAM_JWT_KEYS_HMAC__DEFAULT", "aG8="))
            .load();
    assertThat(settings.sections())
        .isEqualTo(
            Map.of(
                "jwt_keys", Map.of("hmac:Id=", "aGk=", "hmac:_default", "aG8="),
                "couch_httpd_auth", Map.of("require_valid_user", "true")));
    assertThat(warnings).isEmpty();
  }

  @Test
  void anUnknownSettingGetsAWarning() throws IOException {
    Path file = file("[server]\n\nprot = 1\n");
    loader
        .file(file)
        .environment(Map.of("VIEWSTREAM_PORT", "1", "VIEWSTREAM_REQUEST_LIMITS__VIEW_QUERIES", "9"))
        .load();
    assertThat(warnings)
        .containsExactly(
            file + ", line 3: the unknown setting [server] prot is ignored.",
            "The unknown setting VIEWSTREAM_PORT is ignored.");
  }

  @Test
  void aBadValueOrLineNamesItsCause() {
    assertThatThrownBy(() -> loader.flag(NodeSettings.PORT, "x").load())
        .hasMessage("The setting [server] port is \"x\", but it takes 0 to 65535.");
    assertThatThrownBy(() -> loader.file(file("[admins]\nsecret\n")))
        .hasMessageEndingWith("line 2: expected a [section] or key = value.");
    assertThatThrownBy(() -> loader.file(folder.resolve("absent")))
        .hasMessageEndingWith("absent does not exist.");
  }

  @Test
  void theReferenceListsEverySettingAsItIsDeclared() throws IOException {
    StringBuilder tables = new StringBuilder();
    NodeSettings.ALL.stream()
        .collect(Collectors.groupingBy(Setting::section, LinkedHashMap::new, Collectors.toList()))
        .forEach(
            (section, settings) -> {
              tables
                  .append("\n## [")
                  .append(section)
                  .append("]\n\n| Key | Default | Values | Meaning |\n|---|---|---|---|\n");
              settings.forEach(
                  setting ->
                      tables.append(
                          "| `%s` | %s | %s | %s%s |\n"
                              .formatted(
                                  setting.key(),
                                  setting.defaultText(),
                                  setting.values(),
                                  setting.description(),
                                  NodeSettings.LIVE.contains(setting) ? " *Live.*" : "")));
            });
    NodeSettings.OPEN_SECTIONS.forEach(
        open -> tables.append("\n## [%s]\n\n%s\n".formatted(open.section(), open.description())));
    String page = Files.readString(REFERENCE);
    String expected = page.substring(0, page.indexOf(MARK)) + MARK + tables;
    if (Boolean.getBoolean("settings.write")) {
      Files.writeString(REFERENCE, expected);
    }
    assertThat(Files.readString(REFERENCE)).isEqualTo(expected);
    assertThat(NodeSettings.ALL_SPELLINGS)
        .extracting(setting -> SettingsLoader.variable(setting.section(), setting.key()))
        .doesNotHaveDuplicates();
  }
}
