package io.viewstream.javascript.graal;

import com.oracle.truffle.api.ThreadLocalAction;
import com.oracle.truffle.api.TruffleSafepoint;
import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.api.source.Source;
import com.oracle.truffle.api.strings.TruffleString;
import com.oracle.truffle.js.builtins.json.TruffleJSONParser;
import com.oracle.truffle.js.lang.JavaScriptLanguage;
import com.oracle.truffle.js.runtime.JSArguments;
import com.oracle.truffle.js.runtime.JSContext;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JavaScriptRootNode;
import com.oracle.truffle.js.runtime.Strings;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSFunction;
import com.oracle.truffle.js.runtime.builtins.JSFunctionData;
import com.oracle.truffle.js.runtime.builtins.JSOrdinary;
import java.util.function.Function;
import org.graalvm.polyglot.Context;

/**
 * The inside of one JavaScript context: its global object and its built-ins. It runs scripts, and
 * makes the objects and functions that belong to the context.
 */
public final class Realm {
  /** The Java code of a JavaScript function. A missing argument is {@code undefined}. */
  public interface Body {
    Object call(Object first, Object second);
  }

  private final JSRealm realm;

  public Realm(Context context) {
    realm = JavaScriptLanguage.getJSRealm(context);
  }

  JSRealm unwrap() {
    return realm;
  }

  public Object global() {
    return realm.getGlobalObject();
  }

  public Object objectPrototype() {
    return realm.getObjectPrototype();
  }

  public Object arrayPrototype() {
    return realm.getArrayPrototype();
  }

  public Object typedArrayPrototype() {
    return realm.getTypedArrayPrototype();
  }

  /** Runs a script and returns its value. Its syntax tree is not shared with other contexts. */
  public Object evaluate(String name, String script) {
    Source source = Source.newBuilder("js", script, name).cached(false).build();
    JSContext context = realm.getContext();
    return context.getEvaluator().parseScript(context, source).run(realm);
  }

  /** Parses a JavaScript string as the original {@code JSON.parse} does. */
  public Object parseJson(Object string) {
    return new TruffleJSONParser(realm.getContext()).parse((TruffleString) string, realm);
  }

  public Object newObject() {
    return JSOrdinary.create(realm.getContext(), realm);
  }

  /** Makes an array that uses {@code elements} as its storage, without copying it. */
  public Object newArray(Object[] elements) {
    return JSArray.createZeroBasedObjectArray(realm.getContext(), realm, elements);
  }

  /** Makes a function whose body gets the first two arguments. */
  public Object newFunction(String name, Body body) {
    return create(name, 0, frame -> body.call(argument(frame, 0), argument(frame, 1)));
  }

  /** Makes a function with one parameter, whose body gets {@code this} and then the argument. */
  public Object newMethod(String name, Body body) {
    return create(
        name, 1, frame -> body.call(JSArguments.getThisObject(frame), argument(frame, 0)));
  }

  private Object create(String name, int parameters, Function<Object[], Object> body) {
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

  private static Object argument(Object[] arguments, int index) {
    return index < JSArguments.getUserArgumentCount(arguments)
        ? JSArguments.getUserArgument(arguments, index)
        : Values.UNDEFINED;
  }

  /**
   * Makes a thread that runs JavaScript in this context run an action at its next safepoint, which
   * is a point at which the engine lets it be stopped. The action may throw. Any thread may call
   * this.
   */
  public void runAtSafepoint(Thread thread, Runnable action) {
    ThreadLocalAction atSafepoint =
        new ThreadLocalAction(true, false) {
          @Override
          protected void perform(Access access) {
            action.run();
          }
        };
    var unused = realm.getEnv().submitThreadLocal(new Thread[] {thread}, atSafepoint);
  }

  /**
   * Runs any action that waits for a safepoint. Java code that loops on behalf of a function calls
   * this so that it can be stopped.
   */
  public static void pollSafepoint() {
    TruffleSafepoint.poll(null);
  }
}
