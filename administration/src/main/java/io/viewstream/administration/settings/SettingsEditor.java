package io.viewstream.administration.settings;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.PasswordHash;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.store.Reads;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows and changes the settings for {@code _config}. It never returns a secret. */
public final class SettingsEditor {
  private static final Logger LOG = LoggerFactory.getLogger(SettingsEditor.class);
  private static final int MAX_NAME_LENGTH = 200;
  private static final int MAX_VALUE_LENGTH = 16_000;
  private static final Pattern NAME = Pattern.compile("\\P{Cc}{1," + MAX_NAME_LENGTH + "}");

  private final Namespace namespace;
  private final LiveSettings live;
  private final SettingsCatalog catalog;
  private final DatabaseWriter databases;

  public SettingsEditor(
      Namespace namespace, LiveSettings live, SettingsCatalog catalog, DatabaseWriter databases) {
    this.namespace = namespace;
    this.live = live;
    this.catalog = catalog;
    this.databases = databases;
  }

  /** Returns this node's settings that are read only at the start, by section and key. */
  public ObjectNode showFixed() {
    return show(catalog.withFixedDefaults(live.own()), catalog::isFixed);
  }

  /** Reads the store, and returns all the other settings that are set, by section and key. */
  public ObjectNode showLive() {
    live.refresh();
    return show(live.current().values(), name -> !catalog.isFixed(name));
  }

  /**
   * Refuses a request for one secret. A program that asks for it means to use it, and would
   * otherwise take the placeholder for the secret. Tools read an administrator's entry only to see
   * that it exists.
   */
  public static void requireReadable(SettingName name, String shown) {
    if (shown.equals(Credentials.HIDDEN) && !name.isIn(Credentials.ADMINS)) {
      throw ErrorCode.FORBIDDEN.because(name + " is a secret. It can be set, but not read.");
    }
  }

  /** Sets a value on every node, and returns the previous one. */
  public Optional<String> set(SettingName name, String value, User by) {
    requireWellFormed(name, value);
    if (CouchDbKeys.namesProgram(name)) {
      throw ErrorCode.FORBIDDEN.because(
          name + " cannot be set. This server runs no external programs or handlers.");
    }
    Settings own = catalog.withFixedDefaults(live.own());
    if (catalog.isFixed(name)) {
      // Set-up scripts often repeat a value that is in force.
      return Optional.of(
          name.valueIn(own)
              .map(known -> Credentials.shown(name, known))
              .filter(value::equals)
              .orElseThrow(() -> fixedRefusal(name)));
    }
    Optional<String> objection = CouchDbKeys.objection(name, value, own);
    if (objection.isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(name + " would not take effect. " + objection.get());
    }
    return name.isIn(Credentials.ADMINS)
        ? setPassword(name, value, by)
        : change(name, Optional.of(value), by);
  }

  /** Deletes a setting on every node, and returns its value, or empty if it had none. */
  public Optional<String> delete(SettingName name, User by) {
    if (catalog.isFixed(name)) {
      throw fixedRefusal(name);
    }
    return change(name, Optional.empty(), by);
  }

  private Optional<String> setPassword(SettingName name, String password, User by) {
    if (name.key().contains(":") || password.isEmpty()) {
      throw ErrorCode.BAD_REQUEST.because(
          "An administrator needs a password, and a name without a colon.");
    }
    live.refresh();
    if (name.valueIn(live.current().values()).equals(Optional.of(password))) {
      return Optional.of(Credentials.shown(name, password));
    }
    Optional<String> previous =
        change(name, Optional.of(Credentials.isHash(password) ? password : hash(password)), by);
    databases.createIfAbsent(Database.USERS);
    return previous;
  }

  private String hash(String password) {
    PasswordHash hash = PasswordHash.create(password, live.own().get(PasswordHash.ITERATIONS));
    return "-pbkdf2:%s-%s,%s,%s"
        .formatted(hash.function(), hash.derivedKey(), hash.salt(), hash.iterations());
  }

  /**
   * The check and the write share a transaction, so two requests cannot each delete one of the last
   * two administrators.
   */
  private Optional<String> change(SettingName name, Optional<String> value, User by) {
    byte[] key = namespace.keys().settings();
    Optional<String> previous =
        namespace
            .transactor()
            .writeOnce(
                transaction -> {
                  requireNoOlderNode(transaction);
                  StoredSettings before = StoredSettings.decode(transaction.get(key));
                  Optional<String> old = name.valueIn(before.over(live.own()).values());
                  if (old.isPresent() || value.isPresent()) {
                    StoredSettings after = before.with(name, value, live.own());
                    requireValid(after);
                    transaction.set(key, after.encode());
                  }
                  return old;
                });
    if (previous.isPresent() || value.isPresent()) {
      LOG.info(
          "The setting {} was {} by {}.",
          name,
          value.isPresent() ? "set" : "deleted",
          by.toJson().get("name"));
      // The value is left out, because a key that this server does not know may hold a secret.
      AuditEntry.of(value.isPresent() ? "setting_set" : "setting_deleted")
          .by(by.name())
          .with("section", name.section())
          .with("key", name.key())
          .record();
    }
    live.refresh();
    return previous.map(old -> Credentials.shown(name, old));
  }

  private void requireNoOlderNode(Reads reads) {
    if (!StoreMetadata.read(reads, namespace.keys()).level().isAtLeast(FeatureLevel.SECOND)) {
      throw ErrorCode.NOT_IMPLEMENTED.because(
          "A node of the first release would ignore a stored setting. "
              + FeatureLevel.HOW_TO_RAISE);
    }
  }

  private void requireValid(StoredSettings stored) {
    try {
      catalog.check().accept(stored.over(live.own()));
    } catch (StartupException invalid) {
      throw ErrorCode.BAD_REQUEST.because(String.valueOf(invalid.getMessage()));
    }
  }

  private static void requireWellFormed(SettingName name, String value) {
    if (!Stream.of(name.section(), name.key()).allMatch(NAME.asMatchPredicate())
        || !Stream.of(name.key(), value).allMatch(Utf8::isWellFormed)
        || value.length() > MAX_VALUE_LENGTH) {
      throw ErrorCode.BAD_REQUEST.because(
          "A section and a key may each have 1 to %d characters and no control character, and a value %d. All must be valid Unicode."
              .formatted(MAX_NAME_LENGTH, MAX_VALUE_LENGTH));
    }
    if (value.equals(Credentials.HIDDEN)) {
      throw ErrorCode.BAD_REQUEST.because(
          Credentials.HIDDEN + " stands for a secret in answers. Send the secret itself.");
    }
  }

  private static ApiException fixedRefusal(SettingName name) {
    return ErrorCode.BAD_REQUEST.because(
        name + " is read when a node starts. Change it in the node's settings file, and restart.");
  }

  private static ObjectNode show(Settings settings, Predicate<SettingName> included) {
    ObjectNode json = Json.object();
    for (var section : new TreeMap<>(settings.sections()).entrySet()) {
      for (var entry : new TreeMap<>(section.getValue()).entrySet()) {
        SettingName name = new SettingName(section.getKey(), entry.getKey());
        if (included.test(name)) {
          json.withObjectProperty(name.section())
              .put(name.key(), Credentials.shown(name, entry.getValue()));
        }
      }
    }
    return json;
  }
}
