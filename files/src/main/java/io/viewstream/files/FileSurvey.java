package io.viewstream.files;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the files once before they are imported, to check the fields that flags name and to find
 * the columns' types. It stops as soon as it knows enough, which is usually after one record.
 */
final class FileSurvey {
  private static final int MAX_NAMES = 20_000;

  /**
   * A larger value is not searched for nested fields. It is taken to have those that are wanted.
   */
  private static final int MAX_SEARCHED_BYTES = 100_000;

  /** Ends a reading early. */
  private static final class Enough extends IOException {}

  private final ReadOptions options;
  private final ReadOptions.Conversions conversions;

  /** The fields that no record has had so far, each with the flag that names it. */
  private final Map<String, String> missing = new LinkedHashMap<>();

  private final Set<String> names = new LinkedHashSet<>();
  private final Set<String> nestedNames = new LinkedHashSet<>();
  private final Map<String, ColumnSurvey> columns = new LinkedHashMap<>();
  private final Map<String, ColumnType> declared = new LinkedHashMap<>();
  private boolean sawTable;
  private boolean complete = true;

  FileSurvey(ReadOptions options, List<String> viewFields) {
    this.options = options;
    this.conversions = options.conversions();
    options.idField().ifPresent(field -> missing.put(nameInFile(field), "--id"));
    conversions.drops().forEach(field -> missing.put(field, "--drop"));
    conversions.renames().keySet().forEach(field -> missing.put(field, "--rename"));
    viewFields.stream()
        .filter(field -> !field.equals("_id"))
        .forEach(field -> missing.put(nameInFile(field), "--view"));
    conversions.types().forEach((column, type) -> declared.put(nameInFile(column), type));
  }

  /** A flag may name a renamed field by its new name. */
  private String nameInFile(String field) {
    Map<String, String> oldNames = new HashMap<>();
    conversions.renames().forEach((old, name) -> oldNames.putIfAbsent(name, old));
    return renamed(field, oldNames);
  }

  /** Replaces a field's name, or else the first name of its dotted path. */
  static String renamed(String field, Map<String, String> renames) {
    String first = renames.containsKey(field) ? field : field.split("\\.", -1)[0];
    return renames.getOrDefault(first, first) + field.substring(first.length());
  }

  /** Throws {@link UnreadableTextException} if a flag names a field that no record has. */
  void run(List<InputFile> files) throws UnreadableTextException {
    for (InputFile file : files) {
      if (missing.isEmpty() && declared.isEmpty() && !conversions.guessTypes()) {
        return;
      }
      try {
        RecordFiles.read(file, false, options, sink());
      } catch (Enough ignored) {
        // The rest of this file has nothing to add.
      } catch (IOException e) {
        // The import reports the fault when it gets there, after the records before it.
        complete = false;
      }
      columns.values().forEach(ColumnSurvey::endFile);
    }
    if (sawTable) {
      declared.forEach(
          (column, type) -> {
            if (!names.contains(column)) {
              missing.put(column, "--" + type.name().toLowerCase(Locale.ROOT));
            }
          });
    }
    if (!missing.isEmpty() && !names.isEmpty() && (complete || sawTable)) {
      List<String> known = Stream.concat(names.stream(), nestedNames.stream()).toList();
      throw new UnreadableTextException(
          missing.entrySet().stream()
              .map(
                  field ->
                      "No record has the field `%s`, which %s names. %s "
                          .formatted(
                              field.getKey(), field.getValue(), Names.offer(field.getKey(), known)))
              .collect(Collectors.joining("", "", "Nothing was imported.")));
    }
  }

  private SourceRecord.Sink sink() {
    return new SourceRecord.Sink() {
      @Override
      public void accept(SourceRecord record) throws IOException {
        addNames(record);
        boolean needsEveryRow = record.cells().isPresent() && addCells(record.cells().get());
        boolean sawTypedColumns = record.cells().isEmpty() || names.containsAll(declared.keySet());
        if (missing.isEmpty() && sawTypedColumns && !needsEveryRow) {
          throw new Enough();
        }
      }

      @Override
      public void reject(long line, String reason) {}

      @Override
      public void note(String text) {}
    };
  }

  private void addNames(SourceRecord record) {
    for (String name : record.members().keySet()) {
      if (names.size() < MAX_NAMES && names.add(name) && name.contains(",")) {
        joinPieces(name);
      }
    }
    missing
        .entrySet()
        .removeIf(
            field ->
                record.members().containsKey(field.getKey())
                    || (field.getValue().matches("--id|--view")
                        && hasPath(record, field.getKey())));
  }

  /** A list on the command line is split at commas, also at those within a column's name. */
  private void joinPieces(String name) {
    List<String> pieces = List.of(name.split(","));
    ColumnType type = pieces.isEmpty() ? null : declared.get(pieces.get(0));
    if (type != null && pieces.stream().allMatch(piece -> declared.get(piece) == type)) {
      pieces.forEach(declared::remove);
      declared.put(name, type);
    }
  }

  private boolean hasPath(SourceRecord record, String field) {
    List<String> path = List.of(field.split("\\.", -1));
    byte[] json = record.members().get(path.get(0));
    if (record.cells().isPresent() && json != null) {
      return declared.get(path.get(0)) == ColumnType.JSON;
    }
    if (json == null || json.length > MAX_SEARCHED_BYTES) {
      return json != null;
    }
    JsonNode value = Json.parse(json);
    for (int depth = 1; depth < path.size() && !value.isMissingNode(); depth++) {
      String parent = String.join(".", path.subList(0, depth));
      if (nestedNames.size() < MAX_NAMES) {
        value.fieldNames().forEachRemaining(name -> nestedNames.add(parent + "." + name));
      }
      value = value.path(path.get(depth));
    }
    return !value.isMissingNode();
  }

  /** Returns whether any column's conversion depends on the rows that follow. */
  private boolean addCells(Cells cells) {
    sawTable = true;
    boolean surveyed = false;
    for (Map.Entry<String, String> cell : cells.texts().entrySet()) {
      ColumnType type = declared.get(cell.getKey());
      boolean needsSign = type == ColumnType.NUMBER && conversions.decimal().isEmpty();
      if (needsSign || (type == null && conversions.guessTypes() && cells.types().isEmpty())) {
        surveyed = true;
        if (cells.types().get(cell.getKey()) != ColumnType.NUMBER) {
          columns
              .computeIfAbsent(cell.getKey(), unused -> new ColumnSurvey(needsSign))
              .add(cell.getValue(), cells.pointMayGroup());
        }
      }
    }
    return surveyed;
  }

  /** The types that flags give, by the columns' names in the file. */
  Map<String, ColumnType> declaredTypes() {
    return declared;
  }

  Map<String, ColumnSurvey> columns() {
    return columns;
  }

  /** Whether some record has a member with exactly this name, under its old name or its new one. */
  boolean hasMember(String field) {
    return names.isEmpty() || names.contains(nameInFile(field)) || field.equals("_id");
  }
}
