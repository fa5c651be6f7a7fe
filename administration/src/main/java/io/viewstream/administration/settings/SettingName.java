package io.viewstream.administration.settings;

import io.viewstream.common.settings.OpenSection;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.util.Map;
import java.util.Optional;

/** The section and key of a setting, which need not be a declared one. */
public record SettingName(String section, String key) {
  static SettingName of(Setting<?> setting) {
    return new SettingName(setting.section(), setting.key());
  }

  Optional<String> valueIn(Settings settings) {
    return Optional.ofNullable(settings.sections().getOrDefault(section, Map.of()).get(key));
  }

  boolean isIn(OpenSection open) {
    return section.equals(open.section());
  }

  @Override
  public String toString() {
    return "[" + section + "] " + key;
  }
}
