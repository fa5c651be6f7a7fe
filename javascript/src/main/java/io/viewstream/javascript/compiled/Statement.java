package io.viewstream.javascript.compiled;

/** A compiled statement. */
interface Statement {
  /** How a statement ended. */
  enum Completion {
    NORMAL,
    BREAK,
    CONTINUE,
    RETURN
  }

  Completion run(Call call);
}
