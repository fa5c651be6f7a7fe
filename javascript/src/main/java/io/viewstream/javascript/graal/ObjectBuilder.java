package io.viewstream.javascript.graal;

import com.oracle.truffle.api.frame.VirtualFrame;
import com.oracle.truffle.api.nodes.RootNode;
import com.oracle.truffle.api.object.DynamicObjectLibrary;
import com.oracle.truffle.js.lang.JavaScriptLanguage;
import com.oracle.truffle.js.runtime.JSContext;
import com.oracle.truffle.js.runtime.JSRealm;
import com.oracle.truffle.js.runtime.JSRuntime;
import com.oracle.truffle.js.runtime.builtins.JSArray;
import com.oracle.truffle.js.runtime.builtins.JSArrayObject;
import com.oracle.truffle.js.runtime.builtins.JSDictionary;
import com.oracle.truffle.js.runtime.builtins.JSOrdinary;
import com.oracle.truffle.js.runtime.objects.JSAttributes;
import com.oracle.truffle.js.runtime.objects.JSObject;
import com.oracle.truffle.js.runtime.objects.JSShape;

/**
 * Builds the objects and arrays of parsed JSON, either frozen or writable.
 *
 * <p>A frozen object's members are read-only from the moment that they are added, and each member
 * name can have an inline cache. So a frozen object costs no more to build than a writable one.
 */
public final class ObjectBuilder {
  private static final int FROZEN_SHAPE =
      JSShape.NOT_EXTENSIBLE_FLAG | JSShape.SEALED_FLAG | JSShape.FROZEN_FLAG;

  /** An object with more members than this is built as a hash table. */
  private static final int MAX_SHAPED_MEMBERS = 128;

  private static final int SHAPES_PER_NAME = 8;

  /** A member name, with the inline cache that adds the member to an object. */
  public static final class Name {
    private final Object key;
    private final DynamicObjectLibrary cache;

    private Name(Object key, DynamicObjectLibrary cache) {
      this.key = key;
      this.cache = cache;
    }

    /** Returns the name as a JavaScript string. */
    public Object key() {
      return key;
    }
  }

  /** Truffle requires every inline cache to belong to a root node. This one never runs. */
  private static final class CacheOwner extends RootNode {
    CacheOwner(JavaScriptLanguage language) {
      super(language);
    }

    DynamicObjectLibrary newCache(int shapes) {
      return insert(DynamicObjectLibrary.getFactory().createDispatched(shapes));
    }

    @Override
    public Object execute(VirtualFrame frame) {
      throw new UnsupportedOperationException("This node only holds caches.");
    }
  }

  private final JSRealm realm;
  private final JSContext context;
  private final CacheOwner caches;
  private final DynamicObjectLibrary shapes;

  public ObjectBuilder(Realm realm) {
    this.realm = realm.unwrap();
    this.context = this.realm.getContext();
    this.caches = new CacheOwner(context.getLanguage());
    this.shapes = caches.newCache(16);
  }

  /** Gives a JavaScript string an inline cache, which pays off if the name is used many times. */
  public Name cachedName(Object key) {
    return new Name(key, caches.newCache(SHAPES_PER_NAME));
  }

  public Name uncachedName(Object key) {
    return new Name(key, DynamicObjectLibrary.getUncached());
  }

  /**
   * Builds an object from {@code members[from]} up to but excluding {@code members[to]}, where each
   * {@link Name} is followed by its value.
   */
  public Object object(Object[] members, int from, int to, boolean frozen) {
    if (to - from > 2 * MAX_SHAPED_MEMBERS) {
      return dictionary(members, from, to, frozen);
    }
    JSObject object = JSOrdinary.create(context, realm);
    int flags =
        frozen ? JSAttributes.notConfigurableEnumerableNotWritable() : JSAttributes.getDefault();
    for (int i = from; i < to; i += 2) {
      Name name = (Name) members[i];
      name.cache.putWithFlags(object, name.key, members[i + 1], flags);
    }
    if (frozen) {
      shapes.setShapeFlags(object, object.getShape().getFlags() | FROZEN_SHAPE);
    }
    return object;
  }

  private Object dictionary(Object[] members, int from, int to, boolean frozen) {
    JSObject object = JSDictionary.create(context, realm);
    for (int i = from; i < to; i += 2) {
      JSRuntime.createDataProperty(object, ((Name) members[i]).key, members[i + 1]);
    }
    if (frozen) {
      object.setIntegrityLevel(true, true);
    }
    return object;
  }

  /** Builds an array that uses {@code elements} as its storage, without copying it. */
  public Object array(Object[] elements, boolean frozen) {
    JSArrayObject array = JSArray.createZeroBasedObjectArray(context, realm, elements);
    if (frozen) {
      array.setIntegrityLevel(true, true);
    }
    return array;
  }
}
