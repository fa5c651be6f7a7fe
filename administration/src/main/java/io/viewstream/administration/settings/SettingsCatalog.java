package io.viewstream.administration.settings;

import io.viewstream.common.settings.OpenSection;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import java.util.List;
import java.util.function.Consumer;

/**
 * The declarations of a server's settings, by whether they can change while it runs.
 *
 * @param fixed the settings that are read only at the start
 * @param fixedSections the open sections that are read only at the start
 * @param check throws {@link StartupException} if a live setting is invalid, alone or beside
 *     another
 */
public record SettingsCatalog(
    List<Setting<?>> fixed, List<OpenSection> fixedSections, Consumer<SettingsInForce> check) {

  boolean isFixed(SettingName name) {
    return fixedSections.stream().anyMatch(name::isIn)
        || fixed.stream().map(SettingName::of).anyMatch(name::equals);
  }

  /**
   * Returns the settings with the default of each fixed one that has a default and is not given.
   */
  Settings withFixedDefaults(Settings given) {
    Settings all = given;
    for (Setting<?> setting : fixed) {
      if (!given.has(setting) && !setting.defaultText().isEmpty()) {
        all = all.with(setting, setting.defaultText());
      }
    }
    return all;
  }
}
