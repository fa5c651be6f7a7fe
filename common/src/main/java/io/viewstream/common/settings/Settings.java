package io.viewstream.common.settings;

import io.viewstream.common.error.StartupException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** The values of the settings that a process runs with. An instance never changes. */
public final class Settings {
  public static final Settings DEFAULTS = new Settings(Map.of(), Optional.empty());

  private final Map<String, Map<String, String>> sections;

  private final Optional<Supplier<Settings>> live;

  private Settings(Map<String, Map<String, String>> sections, Optional<Supplier<Settings>> live) {
    this.sections = sections;
    this.live = live;
  }

  /**
   * Returns the same settings, whose {@link #current} values come from a source that may change.
   */
  public Settings following(Supplier<Settings> source) {
    return new Settings(sections, Optional.of(source));
  }

  /** Returns the value in force of a setting that can change while the node runs. */
  public <T> T current(Setting<T> setting) {
    return live.map(Supplier::get).orElse(this).get(setting);
  }

  public Settings with(String section, String key, String text) {
    Map<String, String> values = new HashMap<>(sections.getOrDefault(section, Map.of()));
    values.put(key, text);
    return withSection(section, values);
  }

  public Settings with(Setting<?> setting, Object value) {
    return with(setting.section(), setting.key(), value.toString());
  }

  public Settings without(String section, String key) {
    Map<String, String> values = new HashMap<>(sections.getOrDefault(section, Map.of()));
    values.remove(key);
    return withSection(section, values);
  }

  private Settings withSection(String section, Map<String, String> values) {
    Map<String, Map<String, String>> changed = new HashMap<>(sections);
    changed.put(section, Map.copyOf(values));
    return new Settings(Map.copyOf(changed), live);
  }

  /** Returns the text of every value that the user gave, by section and key. */
  public Map<String, Map<String, String>> sections() {
    return sections;
  }

  /** Whether the user gave a value. */
  public boolean has(Setting<?> setting) {
    return sections.getOrDefault(setting.section(), Map.of()).containsKey(setting.key());
  }

  /**
   * Returns the user's value, or else the default. Each call parses the text again, so read a
   * setting once, at start-up.
   */
  public <T> T get(Setting<T> setting) {
    String text =
        sections
            .getOrDefault(setting.section(), Map.of())
            .getOrDefault(setting.key(), setting.defaultText());
    try {
      return setting.parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new StartupException(
          "The setting %s is \"%s\", but it takes %s."
              .formatted(setting.name(), text, setting.values()),
          e);
    }
  }

  public Map<String, String> get(OpenSection section) {
    return sections.getOrDefault(section.section(), Map.of());
  }
}
