package io.viewstream.javascript.graal;

import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.api.object.Shape;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Null;
import io.viewstream.javascript.graal.BuiltinObject.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;

/**
 * Records the original state of a context's globals, constructors and prototypes, so that a
 * function's changes to them can be found and undone. Freezing them instead would break polyfills,
 * and any assignment that shadows an inherited member.
 */
public final class BuiltinSnapshot {
  /** The state of one member of a built-in object. Other packages can only keep and compare it. */
  public sealed interface Change permits Member {}

  /** Preparing for fast comparisons costs about as much as this many slow ones. */
  private static final int SLOW_RESETS = 200;

  private final List<BuiltinObject> builtins = new ArrayList<>();
  private final BuiltinObject global;
  private final JSArrayObject arrayPrototype;
  private Shape globalShapeWithoutAdditions;
  private long resets;

  public BuiltinSnapshot(Realm snapshotOf) {
    JSRealm realm = snapshotOf.unwrap();
    global = new BuiltinObject(realm.getGlobalObject());
    builtins.add(global);
    globalShapeWithoutAdditions = global.shape();
    arrayPrototype = (JSArrayObject) realm.getArrayPrototype();
    Set<Object> known = Collections.newSetFromMap(new IdentityHashMap<>());
    known.add(realm.getGlobalObject());
    for (Object value : global.originalValues()) {
      if (value instanceof JSObject object) {
        remember(object, known);
        if (DynamicObjectLibrary.getUncached()
                .getOrDefault(object, JSObject.PROTOTYPE, Null.instance)
            instanceof JSObject prototype) {
          remember(prototype, known);
        }
      }
    }
    List.of(
            realm.getArrayIteratorPrototype(), realm.getStringIteratorPrototype(),
            realm.getMapIteratorPrototype(), realm.getSetIteratorPrototype())
        .forEach(prototype -> remember(prototype, known));
  }

  private void remember(JSDynamicObject object, Set<Object> known) {
    if (object != Null.instance && known.add(object)) {
      builtins.add(new BuiltinObject(object));
      remember(JSObject.getPrototype(object), known);
    }
  }

  /** Returns the current state of each member that differs from the original. */
  public List<Change> changes() {
    List<Change> changes = new ArrayList<>();
    for (BuiltinObject builtin : builtins) {
      builtin.addChangesTo(changes);
    }
    return changes;
  }

  /**
   * Tells whether a built-in has a change that cannot be undone, such as being frozen or given
   * another prototype.
   */
  public boolean beyondRepair() {
    for (BuiltinObject builtin : builtins) {
      if (builtin.isBeyondRepair()) {
        return true;
      }
    }
    return arrayPrototype.getArrayType().length(arrayPrototype) != 0;
  }

  /**
   * Leaves the built-ins in their original state with the changes in {@code setup}. That is fastest
   * if {@link #changes} has given that list, and the same members have been changed, since only
   * their values then need to be written.
   *
   * @return whether anything but a new global variable differed from the original state
   */
  public boolean resetTo(List<Change> setup) {
    List<Change> changes = changes();
    boolean prepares = ++resets == SLOW_RESETS;
    boolean sameMembers = !prepares && changes.size() == setup.size();
    boolean tampered = false;
    for (int i = 0; i < changes.size(); i++) {
      Member changed = (Member) changes.get(i);
      tampered |= changed.holder() != global || global.hadOriginally(changed.key());
      sameMembers =
          sameMembers
              && setup.get(i) instanceof Member wanted
              && wanted.holder() == changed.holder()
              && wanted.key().equals(changed.key());
    }
    // Removing an object's last member is much cheaper than removing another.
    for (int i = changes.size() - 1; i >= 0 && !sameMembers; i--) {
      ((Member) changes.get(i)).original().write();
    }
    if (prepares) {
      builtins.forEach(BuiltinObject::moveValuesIntoShape);
    }
    for (int i = 0; i < setup.size(); i++) {
      if (!sameMembers || !setup.get(i).equals(changes.get(i))) {
        ((Member) setup.get(i)).write();
      }
    }
    return tampered;
  }

  /**
   * Removes the globals that assignments to undeclared variables created. If there are none, this
   * costs one comparison.
   */
  public void dropAddedGlobals() {
    if (global.shape() != globalShapeWithoutAdditions) {
      global.removeAddedMembers();
      globalShapeWithoutAdditions = global.shape();
    }
  }
}
