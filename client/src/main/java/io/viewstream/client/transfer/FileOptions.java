package io.viewstream.client.transfer;

import io.viewstream.common.error.StartupException;
import io.viewstream.files.ReadOptions;
import io.viewstream.files.ReadOptions.ColumnType;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The flags that say how to read a file. */
public final class FileOptions {
  @Option(
      names = "--id",
      paramLabel = "FIELD",
      description = "The field that holds the id (default: _id, or else a hash of the record).")
  private @Nullable String id;

  @Option(
      names = "--format",
      paramLabel = "json|jsonl|csv|tsv",
      description = "Default: by the file's name, or else by its text.")
  private ReadOptions.@Nullable Format format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Such as windows-1250 (default: UTF-8, UTF-16 or Windows-1252, as found).")
  private @Nullable Charset encoding;

  @Option(
      names = "--records",
      paramLabel = "MEMBER",
      description = "JSON: the member that holds the list of records.")
  private @Nullable String records;

  @Option(
      names = "--skip-attachments",
      description = "JSON: import documents without their attachments.")
  private boolean skipAttachments;

  @Option(
      names = "--delimiter",
      paramLabel = "CHARACTER",
      converter = Delimiter.class,
      description = "CSV: one character, or tab (default: as found).")
  private @Nullable Character delimiter;

  @Option(
      names = "--header-line",
      paramLabel = "N",
      description = "CSV: the header's line, or 0 for none (default: as found).")
  private @Nullable Integer headerLine;

  @Option(
      names = "--columns",
      split = ",",
      paramLabel = "NAME",
      description = "CSV: names in place of the header's.")
  private List<String> columns = new ArrayList<>();

  @Option(
      names = "--number",
      split = ",",
      paramLabel = "COLUMN",
      description = "CSV: columns of numbers. Other cells are text.")
  private List<String> numbers = new ArrayList<>();

  @Option(
      names = "--boolean",
      split = ",",
      paramLabel = "COLUMN",
      description = "CSV: columns of true and false.")
  private List<String> booleans = new ArrayList<>();

  @Option(
      names = "--json",
      split = ",",
      paramLabel = "COLUMN",
      description = "CSV: columns whose cells are JSON.")
  private List<String> json = new ArrayList<>();

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "CSV: the decimal sign. The other one then groups thousands.")
  private ReadOptions.@Nullable Decimal decimal;

  @Option(names = "--pad-rows", description = "CSV: a short row's missing cells are empty.")
  private boolean padRows;

  static final class Delimiter implements CommandLine.ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      if (text.equals("tab") || text.equals("\\t")) {
        return '\t';
      }
      if (!text.matches("[^\"#\r\n]") || text.length() != 1) {
        throw new CommandLine.TypeConversionException(
            "give tab, or one character other than \" and #");
      }
      return text.charAt(0);
    }
  }

  public ReadOptions toReadOptions() {
    if (headerLine != null && headerLine < 0) {
      throw new StartupException("--header-line must be 0 or more.");
    }
    Map<String, ColumnType> types = new LinkedHashMap<>();
    numbers.forEach(column -> types.put(column, ColumnType.NUMBER));
    booleans.forEach(column -> types.put(column, ColumnType.BOOLEAN));
    json.forEach(column -> types.put(column, ColumnType.JSON));
    return new ReadOptions(
        Optional.ofNullable(format),
        Optional.ofNullable(encoding),
        Optional.ofNullable(id),
        Optional.ofNullable(records),
        skipAttachments,
        new ReadOptions.Table(
            Optional.ofNullable(delimiter),
            Optional.ofNullable(headerLine),
            columns,
            types,
            Optional.ofNullable(decimal),
            padRows));
  }
}
