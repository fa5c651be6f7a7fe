package io.viewstream.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RecordConverterTest {
  private final Imported file = new Imported();

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      value = {
        "41 / -0.50 /!41 -0.50 null",
        "1.5e-7 / 0.30000000000000004!1.5e-7 0.30000000000000004",
        "TRUE / false /!true false null",
        "1.234,50 / 7!1234.50 7",
        "1,234.50 / 1,000!1234.50 1000",
        "1.234 / 1.5!1.234 1.5",
        "1.234 / 2.345!'1.234' '2.345'",
        "1 / 007!'1' '007'",
        "1 / +47!'1' '+47'",
        "1 / 12E3!'1' '12E3'",
        "1 / 9007199254740993!'1' '9007199254740993'",
        "192.168.100.200!'192.168.100.200'",
        "101,102,103!'101,102,103'",
        "yes / NO!'yes' 'NO'",
        "1 / n.a.!'1' 'n.a.'"
      })
  void aColumnGetsATypeOnlyIfNothingIsLost(String cells, String expected) throws IOException {
    file.guessTypes = true;
    assertThat(values(cells)).isEqualTo(expected);
  }

  @Test
  void theLastRowOfALongStreamStillDecidesItsColumn() throws IOException {
    file.guessTypes = true;
    List<String> read =
        file.read(
            "zip;n;price;pad\n"
                + ("10;1;1.234;" + "x".repeat(500) + "\n").repeat(3000)
                + "007;2;0,5;");
    assertThat(read).hasSize(3001);
    assertThat(read.get(0)).startsWith("{'zip':'10','n':1,'price':1234,");
  }

  @Test
  void aWordThatKeepsAColumnOfNumbersTextIsNamed() throws IOException {
    file.guessTypes = true;
    assertThat(values("1 / n.a. / 3")).isEqualTo("'1' 'n.a.' '3'");
    assertThat(file.notes)
        .singleElement()
        .asString()
        .startsWith("The column `n` stays text, because it has `n.a.` among");
  }

  @Test
  void aViewOfADroppedFieldIsRefused() {
    file.views = List.of("home.city");
    file.drops = List.of("home");
    assertThatThrownBy(() -> file.read("{\"home\":{\"city\":1}}"))
        .hasMessage("--drop leaves out `home`, which --view needs. Nothing was imported.");
  }

  @ParameterizedTest
  @ValueSource(strings = {"home.city", "place.city"})
  void aPathLeadsThroughARenamedFieldUnderEitherName(String path) throws IOException {
    file.views = List.of(path);
    file.id = Optional.of(path);
    file.renames = Map.of("home", "place");
    RecordConverter converter = file.converterOf("{\"home\":{\"city\":1}}");
    assertThat(converter.pathOf(path)).containsExactly("place", "city");
    assertThat(converter.idField()).contains("place.city");
  }

  @Test
  void aFileThatLacksATypedColumnOfTheOthersGetsANote() throws IOException {
    file.types = Map.of("age", ColumnType.NUMBER);
    RecordConverter converter = file.converterOf("name,age\nAnn,4");
    converter.convert(
        new SourceRecord(
            2, Map.of(), List.of(), Optional.of(new Cells(Map.of("Age", "5"), Map.of(), false))));
    assertThat(converter.notes())
        .containsExactly("This file has no column `age` to give a type. Did you mean `Age`?");
  }

  @Test
  void anIdAndADeclaredColumnAreNotGuessed() throws IOException {
    file.guessTypes = true;
    file.id = Optional.of("a");
    file.types = Map.of("b", ColumnType.TEXT);
    assertThat(file.read("a,b,c,_deleted\n1,2,3,true"))
        .containsExactly("{'a':'1','b':'2','c':3,'_deleted':'true'}");
  }

  @Test
  void aDeclaredNumberTakesTheSignThatItsColumnLeavesNoDoubtAbout() throws IOException {
    file.types = Map.of("n", ColumnType.NUMBER);
    assertThat(values("1.234 / 1.234,50 / 12")).isEqualTo("1234 1234.50 12");
    assertThat(values("1,5 / 1.5")).contains("--decimal").endsWith(" 1.5");
  }

  @Test
  void oneFileDoesNotSettleTheDecimalSignOfAnother() {
    ColumnSurvey column = new ColumnSurvey(true);
    column.add("1,5", true);
    column.endFile();
    column.add("7", false);
    column.endFile();
    assertThat(column.decimal()).contains(Decimal.COMMA);
    column.add("1.234", false);
    column.endFile();
    assertThat(column.decimal()).isEmpty();
  }

  @Test
  void aNameWithACommaSurvivesBeingSplitAtIt() throws IOException {
    file.types = Map.of("price", ColumnType.NUMBER, " EUR", ColumnType.NUMBER);
    assertThat(file.read("a;price, EUR\nx;5")).containsExactly("{'a':'x','price, EUR':5}");
  }

  @ParameterizedTest
  @ValueSource(strings = {"name,city\nAnn,Oslo", "{\"name\":\"Ann\"}\n{\"city\":\"Oslo\"}"})
  void aFlagThatNamesNoFieldOffersTheNearest(String text) throws IOException {
    file.views = List.of("City", "name");
    file.id = Optional.of("nmae");
    file.drops = List.of("password");
    file.renames = Map.of("cty", "town");
    assertThatThrownBy(() -> file.read(text))
        .hasMessage(
            "No record has the field `nmae`, which --id names. Did you mean `name`? "
                + "No record has the field `password`, which --drop names. There are `name`, `city`. "
                + "No record has the field `cty`, which --rename names. Did you mean `city`? "
                + "No record has the field `City`, which --view names. Did you mean `city`? Nothing was imported.");
  }

  @Test
  void aMisspelledTypedColumnOrNestedFieldIsRefusedToo() {
    file.views = List.of("home.City");
    assertThatThrownBy(() -> file.read("{\"home\":{\"city\":1}}"))
        .hasMessageContaining("Did you mean `home.city`?");
    file.views = List.of();
    file.types = Map.of("Age", ColumnType.NUMBER);
    assertThatThrownBy(() -> file.read("name,age\nAnn,4"))
        .hasMessageContaining("--number names. Did you mean `age`?");
  }

  @Test
  void aRenamedColumnIsTypedUnderEitherNameAndReplacesNoOther() throws IOException {
    file.renames = Map.of("a", "x", "b", "y");
    file.types = Map.of("a", ColumnType.NUMBER, "y", ColumnType.NUMBER);
    assertThat(file.read("a,b\n1,2")).containsExactly("{'x':1,'y':2}");
    assertThat(file.read("a,b,x\n1,2,3"))
        .containsExactly("2: --rename would give it two fields named `x`.");
  }

  @Test
  void mongoDbsWrappersBecomePlainValuesInItsExports() throws IOException {
    String values =
        "'at':{'$date':'2024-01-02T03:04:05.678Z'},'old':[{'$date':{'$numberLong':'-1000'}}],"
            + "'n':{'$numberLong':'9007199254740993'},'nan':{'$numberDouble':'NaN'},'s':'{\\'$oid\\':\\'x\\'}'}";
    String plain =
        "'at':'2024-01-02T03:04:05.678Z','old':['1969-12-31T23:59:59Z'],"
            + "'n':9007199254740993,'nan':{'$numberDouble':'NaN'},'s':'{\\'$oid\\':\\'x\\'}'}";
    String text =
        ("{'_id':{'$oid':'5f'}," + values + "\n{'_id':'a'," + values + "\n{'_rev':'1-a'," + values)
            .replace('\'', '"');
    assertThat(file.read(text))
        .containsExactly("{'_id':'5f'," + plain, "{'_id':'a'," + values, "{'_rev':'1-a'," + values);
    assertThat(file.notes).singleElement().asString().contains("--types auto");
    file.guessTypes = true;
    assertThat(file.read(text)).endsWith("{'_id':'a'," + plain, "{'_rev':'1-a'," + values);
  }

  /** Returns what becomes of a column's cells, in a file with semicolons. */
  private String values(String cells) throws IOException {
    return file.read("a;n\nx;" + cells.replace("/", "\nx;")).stream()
        .map(record -> record.replaceFirst("^\\{'a':'x','n':(.*)}$", "$1"))
        .collect(Collectors.joining(" "));
  }
}
