package io.viewstream.compiler;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.json.Utf8;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A JavaScript object that is not an array. It cannot be changed. */
interface Members {
  /** The name of a member, in the forms that reading it needs. */
  final class Name {
    /** The members of {@code Object.prototype}. */
    private static final Set<String> INHERITED =
        Set.of(
            "constructor",
            "hasOwnProperty",
            "isPrototypeOf",
            "propertyIsEnumerable",
            "toLocaleString",
            "toString",
            "valueOf",
            "__proto__",
            "__defineGetter__",
            "__defineSetter__",
            "__lookupGetter__",
            "__lookupSetter__");

    final String text;

    /** It is null if the text has half of a surrogate pair, and so has no UTF-8 form. */
    final byte @Nullable [] utf8;

    final boolean isInherited;

    Name(String text) {
      this.text = text;
      this.utf8 = Utf8.isWellFormed(text) ? text.getBytes(UTF_8) : null;
      this.isInherited = INHERITED.contains(text);
    }
  }

  /** The value of an object literal. */
  final class Literal implements Members {
    private final List<String> names;
    private final List<Object> values;

    /** The names must be {@linkplain #isListedAsWritten listed as they are written}. */
    Literal(List<String> names, List<Object> values) {
      this.names = names;
      this.values = values;
    }

    @Override
    public int size() {
      return names.size();
    }

    @Override
    public int indexOf(Name name) {
      return names.indexOf(name.text);
    }

    @Override
    public Object valueAt(int index) {
      return values.get(index);
    }

    @Override
    public List<String> names() {
      return names;
    }
  }

  int size();

  /** Returns the position of the object's own member of that name, or -1. */
  int indexOf(Name name);

  Object valueAt(int index);

  /** Returns the name at each position, or falls back if JavaScript may list them otherwise. */
  List<String> names();

  /**
   * Tells whether an object that is written with these names certainly has them in that order.
   * JavaScript lists integers first, and keeps one of two equal names.
   */
  static boolean isListedAsWritten(List<String> names) {
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      boolean mayBeInteger = !name.isEmpty() && name.charAt(0) >= '0' && name.charAt(0) <= '9';
      if (mayBeInteger || name.equals("__proto__") || !seen.add(name)) {
        return false;
      }
    }
    return true;
  }
}
