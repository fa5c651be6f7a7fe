package io.viewstream.client.transfer;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.text.NameLists;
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
      paramLabel = "json|jsonl|keyed|csv|tsv|xlsx",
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
      description = "JSON: the member that holds the records.")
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
      description = "Table: the header's line, or 0 for none (default: as found).")
  private @Nullable Integer headerLine;

  @Option(
      names = "--no-quotes",
      description = "CSV: every quote is text, and none encloses a cell.")
  private boolean noQuotes;

  @Option(
      names = "--sheet",
      paramLabel = "NAME",
      description = "Workbook: the sheet's name or number (default: the first).")
  private @Nullable String sheet;

  @Option(
      names = "--columns",
      paramLabel = "A,B",
      description = "Table: names in place of the header's.")
  private List<String> columns = new ArrayList<>();

  @Option(
      names = "--types",
      paramLabel = "auto|text",
      description =
          "With auto, a column becomes numbers or booleans where nothing is lost (default: text).")
  private Types types = Types.TEXT;

  @Option(names = "--number", paramLabel = "A,B", description = "Table: columns of numbers.")
  private List<String> numbers = new ArrayList<>();

  @Option(
      names = "--boolean",
      paramLabel = "A,B",
      description = "Table: columns of true and false.")
  private List<String> booleans = new ArrayList<>();

  @Option(
      names = "--json",
      paramLabel = "A,B",
      description = "Table: columns whose cells are JSON.")
  private List<String> json = new ArrayList<>();

  @Option(names = "--text", paramLabel = "A,B", description = "Table: columns that stay text.")
  private List<String> texts = new ArrayList<>();

  @Option(names = "--drop", paramLabel = "A,B", description = "Fields to leave out.")
  private List<String> drops = new ArrayList<>();

  @Option(
      names = "--rename",
      paramLabel = "OLD=NEW,...",
      description = "Fields to give other names.")
  private List<String> renames = new ArrayList<>();

  private enum Types {
    AUTO,
    TEXT
  }

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description =
          "Table: the decimal sign. The other one then groups thousands (default: as found).")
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
    Map<String, ColumnType> declared = new LinkedHashMap<>();
    NameLists.split(numbers).forEach(column -> declared.put(column, ColumnType.NUMBER));
    NameLists.split(booleans).forEach(column -> declared.put(column, ColumnType.BOOLEAN));
    NameLists.split(json).forEach(column -> declared.put(column, ColumnType.JSON));
    NameLists.split(texts).forEach(column -> declared.put(column, ColumnType.TEXT));
    return new ReadOptions(
        Optional.ofNullable(format),
        Optional.ofNullable(encoding),
        Optional.ofNullable(id),
        Optional.ofNullable(records),
        skipAttachments,
        new ReadOptions.Table(
            Optional.ofNullable(delimiter),
            Optional.ofNullable(headerLine),
            NameLists.split(columns),
            padRows,
            !noQuotes,
            Optional.ofNullable(sheet)),
        new ReadOptions.Conversions(
            types == Types.AUTO,
            declared,
            Optional.ofNullable(decimal),
            NameLists.split(drops),
            newNames()));
  }

  private Map<String, String> newNames() {
    Map<String, String> names = new LinkedHashMap<>();
    for (String rename : NameLists.split(renames)) {
      int sign = rename.lastIndexOf('=');
      if (sign < 0 || sign == rename.length() - 1) {
        throw new StartupException(
            "--rename takes OLD=NEW, and `"
                + ServerClient.printable(rename)
                + "` has no new name.");
      }
      names.put(rename.substring(0, sign), rename.substring(sign + 1));
    }
    return names;
  }
}
