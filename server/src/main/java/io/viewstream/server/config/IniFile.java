package io.viewstream.server.config;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads {@code [section]} and {@code key = value} lines. A comment begins a line, or follows " ; ".
 */
final class IniFile {
  record Entry(String section, String key, String value, int line) {}

  private IniFile() {}

  static List<Entry> read(Path file) {
    try {
      return parse(file, Files.readString(file).replaceFirst("^\uFEFF", ""));
    } catch (NoSuchFileException e) {
      throw new StartupException("The settings file " + file + " does not exist.", e);
    } catch (CharacterCodingException e) {
      throw new StartupException(
          "The settings file " + file + " is not UTF-8. Save it as UTF-8.", e);
    } catch (IOException e) {
      throw new StartupException(
          "The settings file " + file + " cannot be read: " + e.getMessage(), e);
    }
  }

  private static List<Entry> parse(Path file, String text) {
    List<Entry> entries = new ArrayList<>();
    String section = null;
    int number = 0;
    for (String raw : text.lines().toList()) {
      number++;
      String line = raw.replaceFirst("\\s;\\s.*", "").strip();
      if (line.isEmpty() || line.startsWith(";") || line.startsWith("#")) {
        continue;
      }
      int equals = line.indexOf('=');
      if (line.startsWith("[") && line.endsWith("]")) {
        section = line.substring(1, line.length() - 1).strip();
      } else if (equals < 1 || section == null) {
        // The line is not quoted, since it may hold a password.
        throw new StartupException(
            file
                + ", line "
                + number
                + ": expected "
                + (section == null ? "a [section]." : "a [section] or key = value."));
      } else {
        entries.add(
            new Entry(
                section,
                line.substring(0, equals).strip(),
                line.substring(equals + 1).strip(),
                number));
      }
    }
    return entries;
  }
}
