package io.viewstream.javascript.graal;

import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.api.object.Shape;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.Null;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Records the original state of a context's globals, constructors and prototypes, so that a
 * function's changes to them can be found and undone. Freezing them instead would break polyfills,
 * and any assignment that shadows an inherited member.
 */
public final class BuiltinSnapshot {
  private static final DynamicObjectLibrary OBJECTS = DynamicObjectLibrary.getUncached();
  private static final Object ABSENT = new Object();

  /** The state of one member of a built-in object. Other packages can only keep and compare it. */
  public sealed interface Change permits Member {}

  /** The value is {@link #ABSENT} if the object has no such member. */
  private record Member(JSDynamicObject holder, Object key, Object value, int flags)
      implements Change {
    static Member of(JSDynamicObject holder, Object key) {
      return new Member(
          holder,
          key,
          OBJECTS.getOrDefault(holder, key, ABSENT),
          OBJECTS.getPropertyFlagsOrDefault(holder, key, 0));
    }

    void write() {
      if (value == ABSENT) {
        OBJECTS.removeKey(holder, key);
      } else {
        OBJECTS.putWithFlags(holder, key, value, flags);
      }
    }
  }

  private static final class Original {
    final JSDynamicObject object;
    final JSDynamicObject prototype;
    final int flags;
    final Object jsClass;
    final Map<Object, Member> members = new LinkedHashMap<>();

    /** A shape known to have exactly the original keys and attributes. */
    Shape shape;

    Original(JSDynamicObject object) {
      this.object = object;
      prototype = JSObject.getPrototype(object);
      shape = object.getShape();
      flags = shape.getFlags();
      jsClass = shape.getDynamicType();
      for (Object key : OBJECTS.getKeyArray(object)) {
        members.put(key, Member.of(object, key));
      }
    }

    Member member(Object key) {
      return members.getOrDefault(key, new Member(object, key, ABSENT, 0));
    }
  }

  private final IdentityHashMap<JSDynamicObject, Original> originals = new IdentityHashMap<>();
  private final Original global;
  private final JSArrayObject arrayPrototype;
  private Shape globalShapeWithoutAdditions;

  public BuiltinSnapshot(Realm snapshotOf) {
    JSRealm realm = snapshotOf.unwrap();
    global = new Original(realm.getGlobalObject());
    originals.put(global.object, global);
    globalShapeWithoutAdditions = global.shape;
    arrayPrototype = (JSArrayObject) realm.getArrayPrototype();
    for (Member member : global.members.values()) {
      if (member.value() instanceof JSObject object) {
        remember(object);
        if (OBJECTS.getOrDefault(object, JSObject.PROTOTYPE, ABSENT)
            instanceof JSObject prototype) {
          remember(prototype);
        }
      }
    }
    List.of(
            realm.getArrayIteratorPrototype(), realm.getStringIteratorPrototype(),
            realm.getMapIteratorPrototype(), realm.getSetIteratorPrototype())
        .forEach(this::remember);
  }

  private void remember(JSDynamicObject object) {
    if (object != Null.instance && !originals.containsKey(object)) {
      originals.put(object, new Original(object));
      remember(JSObject.getPrototype(object));
    }
  }

  /** Returns the current state of each member that differs from the original. */
  public List<Change> changes() {
    List<Change> changes = new ArrayList<>();
    for (Original original : originals.values()) {
      JSDynamicObject object = original.object;
      boolean reshaped = object.getShape() != original.shape;
      int before = changes.size();
      for (Member member : original.members.values()) {
        if (reshaped || OBJECTS.getOrDefault(object, member.key(), ABSENT) != member.value()) {
          Member now = Member.of(object, member.key());
          if (!now.equals(member)) {
            changes.add(now);
          }
        }
      }
      if (reshaped) {
        addedKeys(original).forEach(key -> changes.add(Member.of(object, key)));
        if (changes.size() == before) {
          original.shape = object.getShape();
        }
      }
    }
    return changes;
  }

  /**
   * Tells whether a built-in has a change that cannot be undone, such as being frozen or given
   * another prototype.
   */
  public boolean beyondRepair() {
    for (Original original : originals.values()) {
      Shape shape = original.object.getShape();
      if (shape.getFlags() != original.flags
          || shape.getDynamicType() != original.jsClass
          || JSObject.getPrototype(original.object) != original.prototype) {
        return true;
      }
    }
    return arrayPrototype.getArrayType().length(arrayPrototype) != 0;
  }

  /**
   * Restores the original state, and then applies the changes in {@code setup}.
   *
   * @return whether anything differed from the original state
   */
  public boolean resetTo(List<Change> setup) {
    List<Change> changes = changes();
    for (Change change : changes) {
      if (!setup.contains(change)) {
        Member member = (Member) change;
        Objects.requireNonNull(originals.get(member.holder())).member(member.key()).write();
      }
    }
    setup.forEach(change -> ((Member) change).write());
    return !changes.isEmpty();
  }

  /**
   * Removes the globals that assignments to undeclared variables created. If there are none, this
   * costs one comparison.
   */
  public void dropAddedGlobals() {
    if (global.object.getShape() != globalShapeWithoutAdditions) {
      addedKeys(global).forEach(key -> OBJECTS.removeKey(global.object, key));
      globalShapeWithoutAdditions = global.object.getShape();
    }
  }

  private static List<Object> addedKeys(Original original) {
    List<Object> added = new ArrayList<>();
    for (Object key : OBJECTS.getKeyArray(original.object)) {
      if (!original.members.containsKey(key)) {
        added.add(key);
      }
    }
    return added;
  }
}
