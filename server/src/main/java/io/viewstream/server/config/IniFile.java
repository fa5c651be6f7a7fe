package io.viewstream.server.config;

import io.viewstream.administration.settings.Credentials;
import io.viewstream.common.error.StartupException;
import io.viewstream.files.text.TextDecoder;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads {@code [section]} and {@code key = value} lines. A line that begins with a semicolon or
 * {@code #} is a comment, and so is whatever follows a semicolon with white space on both sides.
 */
final class IniFile {
  record Entry(String section, String key, String value, int line) {}

  private static final Pattern QUOTED = Pattern.compile("([\"'])([^\"']*)\\1(\\h+#.*)?");
  private static final Pattern HEADING = Pattern.compile("\\[([^]]*)](\\h+#.*)?");

  private IniFile() {}

  /** Reads the file's entries. Warnings never quote the file, since any word may be a password. */
  static List<Entry> read(Path file, Consumer<String> warnings) {
    try (InputStream bytes = Files.newInputStream(file);
        Reader reader =
            TextDecoder.open(
                bytes,
                Optional.empty(),
                "Save the file as UTF-8.",
                note ->
                    warnings.accept(file + ": " + note.replaceFirst(", as in \"[^\"]*\"", "")))) {
      StringWriter text = new StringWriter();
      reader.transferTo(text);
      return parse(file, text.toString());
    } catch (NoSuchFileException e) {
      throw new StartupException("The settings file " + file + " does not exist.", e);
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
      String line =
          raw.replaceFirst("^[\\h\\uFEFF]+", "")
              .replaceFirst("\\s;\\s.*", "")
              .replaceFirst("\\h+$", "");
      if (line.isEmpty() || line.startsWith(";") || line.startsWith("#")) {
        continue;
      }
      if (!TextDecoder.isIntact(line)) {
        throw new StartupException(
            file
                + ", line "
                + number
                + ": some bytes do not fit the encoding of the rest. Save the file as UTF-8.");
      }
      // A token's key id may hold an equals sign, if the one that follows it has spaces around it.
      int equals =
          Credentials.JWT_KEYS.section().equals(section) && line.contains(" = ")
              ? line.indexOf(" = ") + 1
              : line.indexOf('=');
      Matcher heading = HEADING.matcher(line);
      if (heading.matches()) {
        section = heading.group(1).strip().toLowerCase(Locale.ROOT);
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
                line.substring(0, equals).replaceFirst("\\h+$", ""),
                value(section, line.substring(equals + 1).replaceFirst("^\\h+", "")),
                number));
      }
    }
    return entries;
  }

  /**
   * Returns a value without its quotes or a trailing " # " comment. An administrator's password is
   * returned unchanged, because both may be part of it.
   */
  private static String value(String section, String text) {
    if (section.equals(NodeSettings.ADMINS.section())) {
      return text;
    }
    Matcher quoted = QUOTED.matcher(text);
    return quoted.matches() ? quoted.group(2) : text.replaceFirst("\\h+#\\h.*", "");
  }
}
