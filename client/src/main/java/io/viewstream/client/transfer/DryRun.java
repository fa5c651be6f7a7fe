package io.viewstream.client.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.client.text.Terminal;
import io.viewstream.files.InputFile;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.SourceRecord;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * Reads files as an import would, and keeps their columns and first documents. It asks no database.
 */
public final class DryRun {
  private static final int MAX_COLUMNS = 1000;
  private static final int MAX_DOCUMENTS = 3;
  private static final int MAX_DOCUMENT_BYTES = 100_000;
  private static final int MAX_EXAMPLE_CHARACTERS = 60;

  /** One field of the records. */
  public static final class Column {
    private final Set<ColumnType> types = EnumSet.noneOf(ColumnType.class);
    private String example = "";

    /**
     * Returns {@code text}, {@code number}, {@code boolean} or {@code json}, or else {@code mixed}
     * or {@code empty}.
     */
    public String type() {
      return types.size() == 1
          ? types.iterator().next().name().toLowerCase(Locale.ROOT)
          : types.isEmpty() ? "empty" : "mixed";
    }

    /** Returns the start of the first value that is not empty, as JSON. */
    public String example() {
      return example;
    }

    private void add(byte[] json) {
      if (json[0] == 'n') {
        return;
      }
      types.add(
          switch (json[0]) {
            case '"' -> ColumnType.TEXT;
            case 't', 'f' -> ColumnType.BOOLEAN;
            case '{', '[' -> ColumnType.JSON;
            default -> ColumnType.NUMBER;
          });
      if (example.isEmpty() || example.equals("\"\"")) {
        String start =
            new String(json, 0, Math.min(json.length, 5 * MAX_EXAMPLE_CHARACTERS), UTF_8);
        example = Terminal.shortened(start, MAX_EXAMPLE_CHARACTERS);
      }
    }
  }

  private final RecordSource source;
  private final Map<String, Column> columns = new LinkedHashMap<>();
  private final List<String> documents = new ArrayList<>();
  private boolean table;

  public DryRun(RecordSource source) {
    this.source = source;
  }

  /** Counts each document as written, and returns whether the file could be read to its end. */
  public boolean load(InputFile file) {
    return source.read(file, this::addColumns, this::addDocument, () -> {});
  }

  /** The fields in the order in which they first occur, without those of {@code --drop}. */
  public Map<String, Column> columns() {
    return columns;
  }

  /**
   * The first documents as JSON, without the bytes of their attachments. Large ones are left out.
   */
  public List<String> documents() {
    return documents;
  }

  /** Whether the records are rows of a table, whose columns can be given types. */
  public boolean isTable() {
    return table;
  }

  private void addColumns(SourceRecord record) {
    table |= record.cells().isPresent();
    List<String> dropped = source.converter().drops();
    source
        .converter()
        .convert(record)
        .forEach(
            (name, value) -> {
              if (!dropped.contains(name)
                  && (columns.size() < MAX_COLUMNS || columns.containsKey(name))) {
                columns.computeIfAbsent(name, unused -> new Column()).add(value);
              }
            });
  }

  private void addDocument(ImportRecord document) {
    source.progress().addWritten();
    if (documents.size() < MAX_DOCUMENTS && document.size() <= MAX_DOCUMENT_BYTES) {
      documents.add(new String(document.json(false), UTF_8));
    }
  }
}
