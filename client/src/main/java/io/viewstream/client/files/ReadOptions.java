package io.viewstream.client.files;

import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What the user said about a file. Whatever is absent is detected.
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
  /** {@code JSONL} takes each top-level object as one document, whatever it holds. */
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

  /** What a column's text becomes. */
  public enum ColumnType {
    TEXT,
    NUMBER,
    BOOLEAN,
    JSON
  }

  /**
   * What concerns CSV and TSV.
   *
   * @param headerLine 0 if there is no header
   * @param columns names in place of the header's, or none
   */
  public record Table(
      Optional<Character> delimiter,
      Optional<Integer> headerLine,
      List<String> columns,
      Map<String, ColumnType> types,
      Optional<Decimal> decimal,
      boolean padRows) {}
}
