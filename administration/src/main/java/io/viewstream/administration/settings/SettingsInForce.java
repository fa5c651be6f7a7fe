package io.viewstream.administration.settings;

import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;

/**
 * A node's own settings with the stored changes applied, at one moment.
 *
 * @param guarded whether administrators have ever been changed through {@code _config}
 */
public record SettingsInForce(Settings values, boolean guarded) {
  /** Returns a setting's value, under its own section or else one that older CouchDBs use. */
  public <T> T get(Setting<T> setting) {
    return values.get(
        CouchDbKeys.spellings(setting).stream().filter(values::has).findFirst().orElse(setting));
  }

  /**
   * Whether everyone counts as an administrator. A deployment that has stored an administrator is
   * never open again, not even on a node that is left with none.
   */
  public boolean isOpen() {
    return !guarded && values.get(Credentials.ADMINS).isEmpty();
  }

  @Override
  public String toString() {
    return "the settings in force";
  }
}
