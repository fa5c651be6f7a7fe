package io.viewstream.compiler;

/** JavaScript's {@code undefined} and {@code null}. */
enum Nullish {
  UNDEFINED,
  NULL
}
