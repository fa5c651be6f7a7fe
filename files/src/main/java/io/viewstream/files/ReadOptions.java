package io.viewstream.files;

import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The user's options for reading a file. An absent option is detected from the file.
 *
 * @param recordsMember the member of a JSON object that holds the records
 */
public record ReadOptions(
    Optional<Format> format,
    Optional<Charset> encoding,
    Optional<String> idField,
    Optional<String> recordsMember,
    boolean skipAttachments,
    Table table) {
  /**
   * The file's format. With {@code JSONL} each top-level object is one document, and is never taken
   * for a wrapper around a list of them.
   */
  public enum Format {
    JSON,
    JSONL,
    CSV,
    TSV
  }

  /** The decimal sign of numbers in a table. */
  public enum Decimal {
    POINT,
    COMMA
  }

  /** The JSON type that a column's cells are converted to. */
  public enum ColumnType {
    TEXT,
    NUMBER,
    BOOLEAN,
    JSON
  }

  /**
   * The options for CSV and TSV.
   *
   * @param headerLine the header's line number, or 0 if there is no header
   * @param columns the names to use in place of the header's, or an empty list
   */
  public record Table(
      Optional<Character> delimiter,
      Optional<Integer> headerLine,
      List<String> columns,
      Map<String, ColumnType> types,
      Optional<Decimal> decimal,
      boolean padRows) {}
}
