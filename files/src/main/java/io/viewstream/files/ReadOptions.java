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
    Table table,
    Conversions conversions) {

  /**
   * The file's format. With {@code JSONL} each top-level object is one document, and is never taken
   * for a wrapper around others. With {@code KEYED} each of its members is a document, and the
   * member's name is the id.
   */
  public enum Format {
    JSON,
    JSONL,
    KEYED,
    CSV,
    TSV,
    XLSX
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
   * The options that say where a table's cells are.
   *
   * @param headerLine the header's line number, or 0 if there is no header
   * @param columns the names to use in place of the header's, or an empty list
   * @param quotes whether a cell may be enclosed in quotes
   * @param sheet the name or the number of a workbook's sheet
   */
  public record Table(
      Optional<Character> delimiter,
      Optional<Integer> headerLine,
      List<String> columns,
      boolean padRows,
      boolean quotes,
      Optional<String> sheet) {}

  /**
   * The changes to make to each record once it is read.
   *
   * @param guessTypes whether the columns that {@code types} does not name get the type of their
   *     cells
   * @param renames each old name with its new one
   */
  public record Conversions(
      boolean guessTypes,
      Map<String, ColumnType> types,
      Optional<Decimal> decimal,
      List<String> drops,
      Map<String, String> renames) {}
}
