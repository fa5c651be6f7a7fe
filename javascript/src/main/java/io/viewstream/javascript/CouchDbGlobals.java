package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/** Gives a context the globals that CouchDB gives to functions. */
final class CouchDbGlobals {
  private static final String SCRIPT = readScript("helpers.js");

  private CouchDbGlobals() {}

  static void install(Realm realm, Realm.Body emit, Realm.Body log, Realm.Body require) {
    realm.evaluate("helpers", SCRIPT);
    define(realm, "emit", emit);
    define(realm, "log", log);
    define(realm, "require", require);
  }

  private static void define(Realm realm, String name, Realm.Body body) {
    Values.set(realm.global(), name, realm.newFunction(name, body));
  }

  static String readScript(String name) {
    try (InputStream script =
        Objects.requireNonNull(CouchDbGlobals.class.getResourceAsStream(name))) {
      return new String(script.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
