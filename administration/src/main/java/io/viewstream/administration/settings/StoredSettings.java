package io.viewstream.administration.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The record of the changes made through {@code _config}.
 *
 * <p>A change overrides a node's own value, which is the one from its file, environment or flags.
 * It remembers which own value it replaced, and stops applying once that has been edited. So the
 * later of the two edits holds, and an operator's edit of the file always takes effect.
 *
 * @param guarded whether {@code [admins]} has ever been changed. No node is open from then on.
 */
record StoredSettings(Map<SettingName, Change> changes, boolean guarded) {
  private static final int MAX_BYTES = 90_000;

  /** The digest of a value that is absent. */
  private static final String NONE = "";

  /**
   * One change.
   *
   * @param value empty if the setting was deleted
   * @param replaced the digest of the own value of the node that made the change
   */
  record Change(Optional<String> value, String replaced) {}

  static StoredSettings decode(byte @Nullable [] stored) {
    Map<SettingName, Change> changes = new LinkedHashMap<>();
    if (stored == null) {
      return new StoredSettings(changes, false);
    }
    ByteReader reader = RecordType.SETTINGS.reader(stored);
    boolean guarded = reader.flag();
    while (reader.position() < stored.length) {
      changes.put(
          new SettingName(reader.text(), reader.text()),
          new Change(reader.flag() ? Optional.of(reader.text()) : Optional.empty(), reader.text()));
    }
    return new StoredSettings(changes, guarded);
  }

  /** Throws {@code too_large} if the record would not fit in one value. */
  byte[] encode() {
    ByteWriter writer = RecordType.SETTINGS.writer(1024).flag(guarded);
    changes.forEach(
        (name, change) -> {
          writer.text(name.section()).text(name.key()).flag(change.value.isPresent());
          change.value.ifPresent(writer::text);
          writer.text(change.replaced);
        });
    if (writer.size() > MAX_BYTES) {
      throw ErrorCode.TOO_LARGE.because(
          "The stored settings may have " + MAX_BYTES + " bytes together. Delete some first.");
    }
    return writer.toArray();
  }

  StoredSettings with(SettingName name, Optional<String> value, Settings own) {
    Map<SettingName, Change> changed = new LinkedHashMap<>(changes);
    String replaced = digest(name, own);
    if (value.isEmpty() && replaced.equals(NONE)) {
      changed.remove(name);
    } else {
      changed.put(name, new Change(value, replaced));
    }
    return new StoredSettings(changed, guarded || name.isIn(Credentials.ADMINS));
  }

  SettingsInForce over(Settings own) {
    Settings values = own;
    for (Map.Entry<SettingName, Change> entry : changes.entrySet()) {
      SettingName name = entry.getKey();
      Change change = entry.getValue();
      if (applies(name, change, own)) {
        values =
            change.value.isPresent()
                ? values.with(name.section(), name.key(), change.value.get())
                : values.without(name.section(), name.key());
      }
    }
    return new SettingsInForce(values, guarded);
  }

  /** Describes each setting whose stored value and own value differ, and says which one holds. */
  List<String> disagreements(Settings own) {
    List<String> found = new ArrayList<>();
    changes.forEach(
        (name, change) -> {
          if (name.valueIn(own).equals(change.value)) {
            return;
          }
          if (!applies(name, change, own)) {
            found.add(
                name + " differs from what _config replaced, so the stored value is ignored.");
          } else if (name.valueIn(own).isPresent()) {
            found.add(name + " was changed through _config, so this node's own value is ignored.");
          }
        });
    return found;
  }

  /**
   * Removing a line from the file revokes an administrator or a key, whatever is stored for it. Any
   * other stored value stays in force, since the default could be the weaker choice.
   */
  private static boolean applies(SettingName name, Change change, Settings own) {
    String digest = digest(name, own);
    return digest.equals(change.replaced)
        || (digest.equals(NONE) && !Credentials.grantsAccess(name));
  }

  private static String digest(SettingName name, Settings own) {
    return name.valueIn(own)
        .map(value -> Digests.sha256().digest((name + value).getBytes(UTF_8)))
        .map(digest -> HexFormat.of().formatHex(digest, 0, 8))
        .orElse(NONE);
  }
}
