package io.viewstream.javascript.compiled;

/** A compiled expression. */
interface Expression {
  Object evaluate(Call call);
}
