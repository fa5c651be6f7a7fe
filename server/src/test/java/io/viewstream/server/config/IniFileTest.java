package io.viewstream.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.settings.Settings;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IniFileTest {
  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM", "UTF-16LE", "windows-1252"})
  void isReadInAnyUsualEncoding(String charset) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("a.ini"),
            "[admins] ; who\r\n\r\nann = sécret \r\n",
            Charset.forName(charset));
    assertThat(IniFile.read(file, warnings::add))
        .containsExactly(new IniFile.Entry("admins", "ann", "sécret", 3));
    assertThat(warnings)
        .hasSize(charset.equals("windows-1252") ? 1 : 0)
        .noneMatch(text -> text.contains("cret"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "PORT = 81",
        "port\u00A0=\u00A081",
        "port = \"81\"",
        "port = 81  # why",
        "port = '81' # why"
      })
  void aValueMayBeTypedInManyWays(String line) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("a.ini"), "[Server] # ours\n" + line + "\n[admins]\nAnn = \"a # b\"");
    Settings settings = new SettingsLoader(warnings::add).file(file).load();
    assertThat(settings.get(NodeSettings.PORT)).isEqualTo(81);
    assertThat(settings.get(NodeSettings.ADMINS)).isEqualTo(Map.of("Ann", "\"a # b\""));
    assertThat(warnings)
        .containsExactly(file + ", line 4: quotes and # count as part of a password.");
  }

  @Test
  void aStrayByteIsRefusedWithItsLine() throws IOException {
    byte[] bytes = "[admins]\nann = éé\nbob = x".getBytes(UTF_8);
    bytes[bytes.length - 1] = (byte) 0xE9;
    Path file = Files.write(folder.resolve("a.ini"), bytes);
    assertThatThrownBy(() -> IniFile.read(file, warnings::add))
        .hasMessageContaining("line 3: some bytes do not fit");
  }
}
