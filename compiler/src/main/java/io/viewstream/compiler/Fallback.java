package io.viewstream.compiler;

/** Ends a compiled call whose result only GraalJS can tell. It has no stack trace. */
final class Fallback extends RuntimeException {
  Fallback() {
    super(null, null, false, false);
  }

  static void unless(boolean condition) {
    if (!condition) {
      throw new Fallback();
    }
  }
}
