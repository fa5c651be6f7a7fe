package io.viewstream.compiler;

/** A compiled expression. */
interface Expression {
  Object evaluate(Call call);
}
