package io.viewstream.files;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import io.viewstream.files.text.UnreadableTextException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Gives the records of an import their types, and renames their fields. */
public final class RecordConverter {
  private final ReadOptions options;
  private final ReadOptions.Conversions conversions;
  private final FileSurvey survey;
  private final Map<String, ColumnType> guessed = new HashMap<>();
  private final Set<String> notes = new LinkedHashSet<>();

  /** The line of the previous record. A record whose line is no higher begins another file. */
  private long lastLine = Long.MAX_VALUE;

  /**
   * Reads as much of the files as it takes to find the columns' types.
   *
   * @param viewFields the fields that views are to be defined on
   * @throws UnreadableTextException if a flag names a field that no record has
   */
  public RecordConverter(List<InputFile> files, ReadOptions options, List<String> viewFields)
      throws UnreadableTextException {
    this.options = options;
    this.conversions = options.conversions();
    this.survey = new FileSurvey(options, viewFields);
    survey.run(files);
    survey.columns().forEach(this::guess);
    for (String field : viewFields) {
      String member = pathOf(field).get(0);
      if (!member.equals("_id") && drops().contains(member)) {
        throw new UnreadableTextException(
            "--drop leaves out `" + member + "`, which --view needs. Nothing was imported.");
      }
    }
  }

  private void guess(String column, ColumnSurvey cells) {
    // An id is text, and so is whatever else CouchDB gives a meaning, such as _deleted.
    String name = newName(column);
    if (survey.declaredTypes().containsKey(column)
        || name.startsWith("_")
        || idField().equals(Optional.of(name))) {
      return;
    }
    guessed.put(column, cells.guess(conversions.decimal()));
    if (guessed.get(column) == ColumnType.TEXT && cells.lacksOnlyItsSign()) {
      notes.add(
          "The column `"
              + column
              + "` stays text, because its numbers can be read in two ways. Pass --decimal point or --decimal comma.");
    }
    cells
        .wordAmongNumbers()
        .ifPresent(
            word ->
                notes.add(
                    "The column `%s` stays text, because it has `%s` among its numbers. Correct such cells, or pass --number to reject their rows."
                        .formatted(column, word)));
  }

  /** The field that holds the id, under the name that it has after the conversion. */
  public Optional<String> idField() {
    return options.idField().map(field -> String.join(".", pathOf(field)));
  }

  /** The fields to leave out, under the names that they have after the conversion. */
  public List<String> drops() {
    return conversions.drops().stream().map(this::newName).toList();
  }

  /** Returns the names that lead to a field in a converted record. */
  public List<String> pathOf(String field) {
    return survey.hasMember(field)
        ? List.of(newName(field))
        : List.of(FileSurvey.renamed(field, conversions.renames()).split("\\.", -1));
  }

  /** What the user should know about the conversions so far. */
  public List<String> notes() {
    return List.copyOf(notes);
  }

  /**
   * Returns the record's members in a map that the caller may change. The fields of {@code --drop}
   * are still in it, because one of them may hold the id.
   *
   * @throws ApiException if a cell is not of its column's type, or a new name is taken
   */
  public Map<String, byte[]> convert(SourceRecord record) {
    byte[] id = record.members().get("_id");
    // A record with a revision comes from CouchDB, and that revision stands for exactly this
    // content.
    boolean unwraps =
        !record.members().containsKey("_rev")
            && !record.members().containsKey("_revisions")
            && (conversions.guessTypes()
                || (options.idField().isEmpty() && id != null && ExtendedJson.unwrap(id) != id));
    if (record.cells().isPresent() && record.line() <= lastLine) {
      noteAbsentColumns(record.cells().get());
    }
    lastLine = record.line();
    Map<String, byte[]> members = new LinkedHashMap<>();
    for (Map.Entry<String, byte[]> member : record.members().entrySet()) {
      String name = member.getKey();
      byte[] value =
          record.cells().isPresent()
              ? typed(name, member.getValue(), record.cells().get())
              : unwrapped(name, member.getValue(), unwraps);
      if (members.put(newName(name), value) != null) {
        throw ErrorCode.BAD_REQUEST.because(
            "--rename would give it two fields named `" + newName(name) + "`.");
      }
    }
    return members;
  }

  /** Of several files, only one needs to have a column for its flag to be accepted. */
  private void noteAbsentColumns(Cells cells) {
    for (String column : survey.declaredTypes().keySet()) {
      // A row leaves out its empty cells in columns whose names were made up.
      if (!cells.texts().containsKey(column) && !column.matches("column\\d+(_\\d+)?")) {
        notes.add(
            "This file has no column `%s` to give a type. %s"
                .formatted(column, Names.offer(column, cells.texts().keySet())));
      }
    }
  }

  private byte[] typed(String column, byte[] asText, Cells cells) {
    ColumnType own = cells.types().get(column);
    ColumnType type =
        survey
            .declaredTypes()
            .getOrDefault(
                column, own != null ? own : guessed.getOrDefault(column, ColumnType.TEXT));
    if (type == ColumnType.TEXT) {
      return asText;
    }
    Optional<Decimal> sign =
        own == ColumnType.NUMBER
            ? Optional.of(Decimal.POINT)
            : conversions
                .decimal()
                .or(
                    () ->
                        Optional.ofNullable(survey.columns().get(column))
                            .flatMap(ColumnSurvey::decimal));
    return new CellParser(sign, cells.pointMayGroup())
        .value(column, type, cells.texts().getOrDefault(column, ""));
  }

  private byte[] unwrapped(String name, byte[] value, boolean unwraps) {
    // The id's path, such as _id.$oid, may lead through a wrapper.
    if (options
        .idField()
        .filter(field -> field.startsWith(name + ".") && field.contains(".$"))
        .isPresent()) {
      return value;
    }
    if (unwraps) {
      return ExtendedJson.unwrap(value);
    }
    if (!conversions.guessTypes()
        && value.length > 2
        && value[2] == '$'
        && ExtendedJson.unwrap(value) != value) {
      notes.add(
          "Values such as {\"$date\":...} are kept as they are. Pass --types auto to make plain values of them.");
    }
    return value;
  }

  private String newName(String name) {
    return conversions.renames().getOrDefault(name, name);
  }
}
