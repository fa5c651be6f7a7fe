package io.viewstream.javascript;

import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.runtime.Errors;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSOrdinary;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Undefined;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** One function's CommonJS modules: strings in a JSON object, named by their paths. */
final class CommonJsModules {
  private static final TruffleString EXPORTS = Strings.constant("exports");
  private static final TruffleString ID = Strings.constant("id");

  private final JSRealm realm;
  private final Supplier<Object> root;
  private final Consumer<Runnable> setup;
  private final Map<List<String>, JSObject> loaded = new HashMap<>();

  /**
   * Starts with no module loaded.
   *
   * @param setup runs a module's code, and keeps what that changes in the built-ins
   */
  CommonJsModules(JSRealm realm, Supplier<Object> root, Consumer<Runnable> setup) {
    this.realm = realm;
    this.root = root;
    this.setup = setup;
  }

  /** The exports of the module at a path, which may be relative to the given folder. */
  Object require(List<String> folder, Object path) {
    if (!(path instanceof TruffleString text)) {
      throw Errors.createTypeError("require takes the path of a module");
    }
    List<String> id = resolve(folder, Strings.toJavaString(text));
    JSObject module = loaded.get(id);
    return JSObject.get(module == null ? load(id) : module, EXPORTS);
  }

  private static List<String> resolve(List<String> folder, String path) {
    String[] steps = path.split("/", -1);
    boolean relative = steps[0].equals(".") || steps[0].equals("..");
    List<String> id = new ArrayList<>(relative ? folder : List.of());
    for (String step : steps) {
      if (step.equals("..")) {
        if (id.isEmpty()) {
          throw Errors.createError("The path \"" + path + "\" leads out of the design document");
        }
        id.remove(id.size() - 1);
      } else if (!step.equals(".")) {
        id.add(step);
      }
    }
    return id;
  }

  private JSObject load(List<String> id) {
    String name = String.join("/", id);
    Object factory =
        CouchDbGlobals.evaluate(
            realm, name, "(function (module, exports, require) {" + source(id, name) + "\n})");
    JSObject exports = JSOrdinary.create(realm.getContext(), realm);
    JSObject module = JSOrdinary.create(realm.getContext(), realm);
    JSRuntime.createDataProperty(module, ID, Strings.fromJavaString(name));
    JSRuntime.createDataProperty(module, EXPORTS, exports);
    List<String> folder = id.subList(0, id.size() - 1);
    Object require =
        CouchDbGlobals.function(realm, "require", (path, unused) -> require(folder, path));
    // Registered first, so that a cycle finds the exports so far.
    loaded.put(id, module);
    boolean complete = false;
    try {
      setup.accept(
          () ->
              JSRuntime.call(
                  factory, realm.getGlobalObject(), new Object[] {module, exports, require}));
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
      TruffleString key = Strings.fromJavaString(step);
      found =
          found instanceof JSObject object && JSObject.hasOwnProperty(object, key)
              ? JSObject.get(object, key)
              : Undefined.instance;
    }
    if (found instanceof TruffleString text) {
      return Strings.toJavaString(text);
    }
    throw Errors.createError("There is no module at \"" + name + "\"");
  }
}
