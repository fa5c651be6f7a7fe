package io.viewstream.javascript;

import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.js.runtime.JSArguments;
import com.oracle.truffle.js.runtime.JSContext;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JavaScriptRootNode;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSFunction;
import com.oracle.truffle.js.runtime.builtins.JSFunctionData;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Undefined;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.function.Function;

/** Gives a context the globals that CouchDB gives to functions. */
final class CouchDbGlobals {
  private static final String SCRIPT = readScript();

  /** A function written in Java that takes up to two arguments. */
  interface Body {
    Object call(Object first, Object second);
  }

  private CouchDbGlobals() {}

  static void install(JSRealm realm, Body emit, Body log, Body require) {
    evaluate(realm, "helpers", SCRIPT);
    define(realm, "emit", emit);
    define(realm, "log", log);
    define(realm, "require", require);
  }

  /** Runs a script. Its syntax tree is this context's alone. */
  static Object evaluate(JSRealm realm, String name, String script) {
    var source =
        com.oracle.truffle.api.source.Source.newBuilder("js", script, name).cached(false).build();
    JSContext context = realm.getContext();
    return context.getEvaluator().parseScript(context, source).run(realm);
  }

  static Object function(JSRealm realm, String name, Body body) {
    return create(realm, name, 0, frame -> body.call(argument(frame, 0), argument(frame, 1)));
  }

  /** A function with one parameter, whose body gets {@code this} and then the argument. */
  static Object method(JSRealm realm, String name, Body body) {
    return create(
        realm, name, 1, frame -> body.call(JSArguments.getThisObject(frame), argument(frame, 0)));
  }

  private static Object create(
      JSRealm realm, String name, int parameters, Function<Object[], Object> body) {
    JavaScriptRootNode root =
        new JavaScriptRootNode(realm.getContext().getLanguage()) {
          @Override
          public Object execute(VirtualFrame frame) {
            return body.apply(frame.getArguments());
          }
        };
    return JSFunction.create(
        realm,
        JSFunctionData.createCallOnly(
            realm.getContext(), root.getCallTarget(), parameters, Strings.fromJavaString(name)));
  }

  private static void define(JSRealm realm, String name, Body body) {
    JSObject.set(
        realm.getGlobalObject(), Strings.fromJavaString(name), function(realm, name, body));
  }

  private static Object argument(Object[] arguments, int index) {
    return index < JSArguments.getUserArgumentCount(arguments)
        ? JSArguments.getUserArgument(arguments, index)
        : Undefined.instance;
  }

  private static String readScript() {
    try (InputStream script =
        Objects.requireNonNull(CouchDbGlobals.class.getResourceAsStream("helpers.js"))) {
      return new String(script.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
