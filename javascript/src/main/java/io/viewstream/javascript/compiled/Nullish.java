package io.viewstream.javascript.compiled;

/** JavaScript's {@code undefined} and {@code null}. */
enum Nullish {
  UNDEFINED,
  NULL
}
