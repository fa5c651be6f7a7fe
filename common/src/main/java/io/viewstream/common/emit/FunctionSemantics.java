package io.viewstream.common.emit;

/**
 * The rules by which map and reduce functions compute what an index stores. An index is updated
 * under the rules that it was built with, so that it never mixes rows of two kinds. Functions whose
 * results are not stored, such as validators, filters and previews, use the newest rules.
 */
public enum FunctionSemantics {
  /**
   * Arrays are sorted by GraalJS's own algorithm, and half of a surrogate pair in a result is kept
   * as a JSON escape. The answer for a small group is the result of a single reduce call.
   */
  FIRST,

  /**
   * Arrays are sorted into the order that CouchDB's SpiderMonkey gives, whatever the comparator,
   * and half of a surrogate pair in a result becomes U+FFFD. The answer for a group always comes
   * from a rereduce call.
   */
  SECOND
}
