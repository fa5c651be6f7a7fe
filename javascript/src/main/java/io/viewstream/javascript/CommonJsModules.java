package io.viewstream.javascript;

import io.viewstream.javascript.graal.Realm;
import io.viewstream.javascript.graal.Values;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Implements {@code require} for one function. A CommonJS module is a string of source code in a
 * JSON object, and its path is the list of member names that leads to it.
 */
final class CommonJsModules {

  private final Realm realm;
  private final Supplier<Object> root;
  private final Consumer<Runnable> setup;
  private final Map<List<String>, Object> loaded = new HashMap<>();

  /**
   * Starts with no module loaded.
   *
   * @param setup runs a module's code, and keeps what that changes in the built-ins
   */
  CommonJsModules(Realm realm, Supplier<Object> root, Consumer<Runnable> setup) {
    this.realm = realm;
    this.root = root;
    this.setup = setup;
  }

  /** The exports of the module at a path, which may be relative to the given folder. */
  Object require(List<String> folder, Object path) {
    if (!Values.isString(path)) {
      throw Values.typeError("require takes the path of a module");
    }
    List<String> id = resolve(folder, Values.toText(path));
    Object module = loaded.get(id);
    return Values.get(module == null ? load(id) : module, "exports");
  }

  private static List<String> resolve(List<String> folder, String path) {
    String[] steps = path.split("/", -1);
    boolean relative = steps[0].equals(".") || steps[0].equals("..");
    List<String> id = new ArrayList<>(relative ? folder : List.of());
    for (String step : steps) {
      if (step.equals("..")) {
        if (id.isEmpty()) {
          throw Values.error("The path \"" + path + "\" leads out of the design document");
        }
        id.remove(id.size() - 1);
      } else if (!step.equals(".")) {
        id.add(step);
      }
    }
    return id;
  }

  private Object load(List<String> id) {
    String name = String.join("/", id);
    Object factory =
        realm.evaluate(name, "(function (module, exports, require) {" + source(id, name) + "\n})");
    Object exports = realm.newObject();
    Object module = realm.newObject();
    Values.define(module, "id", Values.string(name));
    Values.define(module, "exports", exports);
    List<String> folder = id.subList(0, id.size() - 1);
    Object require = realm.newFunction("require", (path, unused) -> require(folder, path));
    // The module is registered before it runs, so that a circular require gets its exports so far.
    loaded.put(id, module);
    boolean complete = false;
    try {
      setup.accept(() -> Values.call(factory, realm.global(), module, exports, require));
      complete = true;
      return module;
    } finally {
      if (!complete) {
        loaded.remove(id);
      }
    }
  }

  private String source(List<String> id, String name) {
    Object found = root.get();
    for (String step : id) {
      found =
          Values.isObject(found) && Values.hasOwn(found, step)
              ? Values.get(found, step)
              : Values.UNDEFINED;
    }
    if (Values.isString(found)) {
      return Values.toText(found);
    }
    throw Values.error("There is no module at \"" + name + "\"");
  }
}
