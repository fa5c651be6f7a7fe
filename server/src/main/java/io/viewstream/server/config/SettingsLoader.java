package io.viewstream.server.config;

import io.viewstream.administration.settings.Credentials;
import io.viewstream.common.settings.OpenSection;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers settings from a file, the environment and flags, and warns of unknown names. */
public final class SettingsLoader {
  private static final String PREFIX = "VIEWSTREAM_";

  /** The variables that are not settings. The launcher and the client commands read them. */
  private static final Set<String> NOT_SETTINGS =
      Set.of(
          "VIEWSTREAM_JAVA_OPTS", "VIEWSTREAM_USER", "VIEWSTREAM_PASSWORD", "VIEWSTREAM_DRIVERS");

  private final Consumer<String> warnings;
  private Settings settings = Settings.DEFAULTS;

  public SettingsLoader(Consumer<String> warnings) {
    this.warnings = warnings;
  }

  public SettingsLoader file(Path file) {
    for (IniFile.Entry entry : IniFile.read(file, warnings)) {
      boolean open =
          NodeSettings.OPEN_SECTIONS.stream()
              .anyMatch(each -> each.section().equals(entry.section()));
      String key = open ? entry.key() : entry.key().toLowerCase(Locale.ROOT);
      if (entry.section().equals(NodeSettings.ADMINS.section())
          && entry.value().matches("\".*\"|'.*'|.*\\h#\\h.*")) {
        warnings.accept(
            "%s, line %d: quotes and # count as part of a password.".formatted(file, entry.line()));
      }
      if (open
          || NodeSettings.ALL_SPELLINGS.stream()
              .anyMatch(
                  setting ->
                      setting.section().equals(entry.section()) && setting.key().equals(key))) {
        settings = settings.with(entry.section(), key, entry.value());
      } else {
        warnings.accept(
            "%s, line %d: the unknown setting [%s] %s is ignored."
                .formatted(file, entry.line(), entry.section(), entry.key()));
      }
    }
    return this;
  }

  public SettingsLoader environment(Map<String, String> variables) {
    new TreeMap<>(variables)
        .forEach(
            (name, value) -> {
              if (name.startsWith(PREFIX) && !NOT_SETTINGS.contains(name) && !take(name, value)) {
                warnings.accept("The unknown setting " + name + " is ignored.");
              }
            });
    return this;
  }

  /** Takes the value of a flag, if it was given. */
  public SettingsLoader flag(Setting<?> setting, @Nullable String value) {
    settings = value == null ? settings : settings.with(setting, value);
    return this;
  }

  /** Throws {@link StartupException} for a value that its setting does not take. */
  public Settings load() {
    NodeSettings.ALL_SPELLINGS.forEach(settings::get);
    return settings;
  }

  static String variable(String section, String key) {
    return PREFIX + (section + "_" + key).replaceAll("[^A-Za-z0-9]+", "_").toUpperCase(Locale.ROOT);
  }

  /** A variable's name has only underscores, where a key may have a colon or dots. */
  private static String keyIn(OpenSection section, String fromVariable) {
    if (section.equals(Credentials.JWT_KEYS)) {
      return fromVariable.replaceFirst("_", ":");
    }
    return section.equals(NodeSettings.ADMINS) ? fromVariable : fromVariable.replace('_', '.');
  }

  private boolean take(String name, String value) {
    for (Setting<?> setting : NodeSettings.ALL_SPELLINGS) {
      // A key that begins with an underscore may have one or two in its variable.
      if (variable(setting.section(), setting.key()).equals(name.replace("__", "_"))) {
        settings = settings.with(setting, value);
        return true;
      }
    }
    for (OpenSection open : NodeSettings.OPEN_SECTIONS) {
      String prefix = variable(open.section(), "");
      if (name.startsWith(prefix) && name.length() > prefix.length()) {
        String key = name.substring(prefix.length()).toLowerCase(Locale.ROOT);
        settings = settings.with(open.section(), keyIn(open, key), value);
        return true;
      }
    }
    return false;
  }
}
