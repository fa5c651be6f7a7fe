package io.viewstream.javascript.graal;

import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.api.object.Property;
import com.oracle.truffle.api.object.PropertyGetter;
import com.oracle.truffle.api.object.Shape;
import com.oracle.truffle.js.runtime.objects.JSDynamicObject;
import com.oracle.truffle.js.runtime.objects.JSObject;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One built-in object and its original state. It may be compared with that state before every call,
 * so it looks no member up by name. An object's <i>shape</i> fixes its keys, their attributes and
 * where their values are, and all that follows from a shape is worked out once. After {@link
 * #moveValuesIntoShape} it fixes the values too, so that one comparison covers the whole object.
 */
final class BuiltinObject {
  private static final DynamicObjectLibrary OBJECTS = DynamicObjectLibrary.getUncached();
  private static final Object ABSENT = new Object();
  private static final int MAX_LAYOUTS = 16;

  /** The state of one member. The value is {@link #ABSENT} if the object has no such member. */
  record Member(BuiltinObject holder, Object key, Object value, int flags)
      implements BuiltinSnapshot.Change {
    void write() {
      if (value == ABSENT) {
        OBJECTS.removeKey(holder.object, key);
      } else {
        OBJECTS.putWithFlags(holder.object, key, value, flags);
      }
    }

    Member original() {
      Member original = holder.members.get(key);
      return original == null ? new Member(holder, key, ABSENT, 0) : original;
    }
  }

  /** How to compare the object with its original state while it has a certain shape. */
  private final class Layout {
    final Shape shape = object.getShape();
    final boolean keepsItsKind = shape.getFlags() == flags && shape.getDynamicType() == jsClass;

    final boolean fixesPrototype = isInShape(shape.getProperty(JSObject.HIDDEN_PROTO), prototype);

    final List<Member> removed = new ArrayList<>();
    final PropertyGetter[] getters;

    /** The value that each getter finds in an unchanged member, or else {@link #ABSENT}. */
    final Object[] unchanged;

    Layout() {
      List<PropertyGetter> found = new ArrayList<>();
      List<Object> values = new ArrayList<>();
      for (Property property : shape.getPropertyList()) {
        Member original = members.get(property.getKey());
        if (original == null || original.flags() != property.getFlags()) {
          values.add(ABSENT);
        } else if (!isInShape(property, original.value())) {
          values.add(original.value());
        } else {
          continue;
        }
        found.add(shape.makePropertyGetter(property.getKey()));
      }
      getters = found.toArray(PropertyGetter[]::new);
      unchanged = values.toArray();
      for (Object key : members.keySet()) {
        if (!shape.hasProperty(key)) {
          removed.add(new Member(BuiltinObject.this, key, ABSENT, 0));
        }
      }
    }

    boolean provesNoChange() {
      return keepsItsKind && fixesPrototype && removed.isEmpty() && getters.length == 0;
    }

    @SuppressWarnings("deprecation") // Truffle has no other way to ask where a value is.
    private boolean isInShape(@Nullable Property property, Object value) {
      return property != null
          && property.getLocation().isConstant()
          && value.equals(current(property).value());
    }
  }

  private final JSDynamicObject object;
  private final JSDynamicObject prototype;
  private final int flags;
  private final Object jsClass;
  private final Map<Object, Member> members = new LinkedHashMap<>();
  private final IdentityHashMap<Shape, Layout> layouts = new IdentityHashMap<>();
  private @Nullable Layout latest;

  /** A shape that the object can have only while it is in its original state. */
  private @Nullable Shape unchangedShape;

  BuiltinObject(JSDynamicObject object) {
    this.object = object;
    prototype = JSObject.getPrototype(object);
    flags = object.getShape().getFlags();
    jsClass = object.getShape().getDynamicType();
    for (Property property : object.getShape().getPropertyList()) {
      members.put(property.getKey(), current(property));
    }
  }

  Shape shape() {
    return object.getShape();
  }

  List<Object> originalValues() {
    return members.values().stream().map(Member::value).toList();
  }

  boolean hadOriginally(Object key) {
    return members.containsKey(key);
  }

  /**
   * Adds the current state of each member that differs from the original, in the members' order.
   */
  void addChangesTo(List<BuiltinSnapshot.Change> changes) {
    if (object.getShape() == unchangedShape) {
      return;
    }
    Layout layout = layout();
    if (!layout.removed.isEmpty()) {
      changes.addAll(layout.removed);
    }
    for (int i = 0; i < layout.getters.length; i++) {
      PropertyGetter getter = layout.getters[i];
      Object value = getter.get(object);
      if (value != layout.unchanged[i] && !value.equals(layout.unchanged[i])) {
        changes.add(new Member(this, getter.getKey(), value, getter.getFlags()));
      }
    }
  }

  /** Tells whether the object has been frozen, given another prototype, or the like. */
  boolean isBeyondRepair() {
    if (object.getShape() == unchangedShape) {
      return false;
    }
    Layout layout = layout();
    return !layout.keepsItsKind
        || (!layout.fixesPrototype && JSObject.getPrototype(object) != prototype);
  }

  /**
   * Stores the prototype and each member's value as a constant of the shape. JavaScript can still
   * change them, but the object then gets another shape. The object must be in its original state.
   */
  void moveValuesIntoShape() {
    List<Member> all = new ArrayList<>();
    for (Property property : object.getShape().getPropertyListInternal(true)) {
      if (property.getKey() == JSObject.HIDDEN_PROTO || !property.isHidden()) {
        all.add(current(property));
      }
    }
    // A member that exists would keep its place, so all are removed and then added in their order.
    for (int i = all.size() - 1; i >= 0; i--) {
      OBJECTS.removeKey(object, all.get(i).key());
    }
    all.forEach(
        member -> OBJECTS.putConstant(object, member.key(), member.value(), member.flags()));
  }

  private Member current(Property property) {
    Object key = property.getKey();
    return new Member(this, key, OBJECTS.getOrDefault(object, key, ABSENT), property.getFlags());
  }

  void removeAddedMembers() {
    for (Object key : OBJECTS.getKeyArray(object)) {
      if (!hadOriginally(key)) {
        OBJECTS.removeKey(object, key);
      }
    }
  }

  private Layout layout() {
    if (latest == null || latest.shape != object.getShape()) {
      if (layouts.size() == MAX_LAYOUTS) {
        layouts.clear();
      }
      latest = layouts.computeIfAbsent(object.getShape(), unused -> new Layout());
      if (latest.provesNoChange()) {
        unchangedShape = latest.shape;
      }
    }
    return latest;
  }
}
