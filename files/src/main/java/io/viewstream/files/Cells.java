package io.viewstream.files;

import io.viewstream.common.error.ApiException;
import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The cells of one row of a table, before they are converted.
 *
 * @param texts each column's name with the text of its cell
 * @param types the type that a workbook gives each cell. It is empty for delimited text.
 * @param pointMayGroup whether {@code 1.234} may mean 1234. That is so in a file with semicolons,
 *     which are the usual delimiter where the decimal sign is a comma.
 */
public record Cells(
    Map<String, String> texts, Map<String, ColumnType> types, boolean pointMayGroup) {

  /**
   * Returns the members that an import with these types makes of the row, or empty if a cell does
   * not fit its type. A number is read as plain, or else with whichever decimal sign fits it.
   */
  public Optional<Map<String, byte[]>> convertedTo(Map<String, ColumnType> wanted) {
    for (Optional<Decimal> sign :
        List.of(
            Optional.<Decimal>empty(), Optional.of(Decimal.POINT), Optional.of(Decimal.COMMA))) {
      CellParser parser = new CellParser(sign, pointMayGroup);
      Map<String, byte[]> members = new LinkedHashMap<>();
      try {
        texts.forEach(
            (name, text) ->
                members.put(
                    name, parser.value(name, wanted.getOrDefault(name, ColumnType.TEXT), text)));
        return Optional.of(members);
      } catch (ApiException ignored) {
        // The next sign may fit.
      }
    }
    return Optional.empty();
  }
}
