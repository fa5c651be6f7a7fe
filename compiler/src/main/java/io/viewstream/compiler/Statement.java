package io.viewstream.compiler;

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
