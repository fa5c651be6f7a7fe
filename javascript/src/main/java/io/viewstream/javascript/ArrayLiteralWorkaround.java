package io.viewstream.javascript;

import com.oracle.truffle.api.nodes.Node;
import com.oracle.truffle.js.nodes.access.ArrayLiteralNode;
import java.lang.reflect.Field;

/**
 * Works around a fault in GraalJS 25. An array literal that holds doubles asks each element for a
 * double, and an arithmetic node that has seen only integers then computes with 0 in place of an
 * operand that overflowed: {@code [0.5, n * n + 1]} can give {@code [0.5, 1]}. A literal that holds
 * objects never asks, so every literal is put in that state before it first runs.
 */
final class ArrayLiteralWorkaround {
  private static final Field STATE = field("state");
  private static final Field HOLDS_OBJECTS = field("OBJECT_ARRAY");

  private ArrayLiteralWorkaround() {}

  static void generalize(Node function) {
    function.accept(
        node -> {
          if (STATE.getDeclaringClass().isInstance(node)) {
            try {
              STATE.setByte(node, HOLDS_OBJECTS.getByte(null));
            } catch (IllegalAccessException e) {
              throw new LinkageError("GraalJS must be on the class path", e);
            }
          }
          return true;
        });
  }

  private static Field field(String name) {
    try {
      Field field =
          Class.forName(ArrayLiteralNode.class.getName() + "$DefaultArrayLiteralBaseNode")
              .getDeclaredField(name);
      field.setAccessible(true);
      return field;
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This GraalJS builds array literals in another way", e);
    }
  }
}
