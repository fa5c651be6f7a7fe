package io.viewstream.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.text.UnreadableTextException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WorkbookTest {
  private static final String TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.";
  private static final String HEADER =
      "<row r='1'><c t='s'><v>0</v></c><c t='inlineStr'><is><t>v</t></is></c></row>";

  /** The styles 0 to 6, by their number formats. */
  private static final String STYLES =
      "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='[$-407]dd.mm.yyyy;@'/><numFmt numFmtId='165' formatCode='00000'/>"
          + "<numFmt numFmtId='166' formatCode='[Red]0.0 &quot;days&quot;'/></numFmts><cellXfs>"
          + Stream.of(0, 164, 22, 20, 46, 165, 166)
              .map(id -> "<xf numFmtId='" + id + "'/>")
              .collect(Collectors.joining())
          + "</cellXfs></styleSheet>";

  private final Imported file = new Imported();

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      value = {
        "><v>1.1000000000000001</v>!1.1",
        "><v>1.2E+3</v>!1200",
        "t='b'><v>1</v>!true",
        "t='inlineStr'><is><t>007</t></is>!'007'",
        "t='inlineStr'><is><t>a_x000D_&#10;b</t></is>!'a\\nb'",
        "s='1'><v>45351</v>!'2024-02-29'",
        "s='2'><v>45351.5</v>!'2024-02-29T12:00:00'",
        "s='3'><v>0.75</v>!'18:00:00'",
        "s='3'><v>45351.75</v>!'2024-02-29T18:00:00'",
        "s='4'><v>1.5</v>!'36:00:00'",
        "s='5'><v>501</v>!'00501'",
        "s='6'><v>3</v>!3",
        "><f>1+1</f><v>2</v>!2",
        "t='str'><f>T(1)</f><v></v>!null",
        "t='e'><f>1/0</f><v>#DIV/0</v>!'#DIV/0'",
        "s='1'>!null"
      })
  void aCellKeepsItsType(String cell, String expected) throws IOException {
    assertThat(file.read(workbook(HEADER + row("<c r='B3' " + cell + "</c>"), "")))
        .containsExactly("{'name':'Zoë','v':" + expected + "}");
  }

  @Test
  void aSheetIsChosenByItsNameOrNumberAndFlagsChangeTypes() throws IOException {
    byte[] workbook = workbook(HEADER + row("<c><v>1</v></c>"), HEADER + row("<c><v>2</v></c>"));
    assertThat(file.read(workbook)).containsExactly("{'name':'Zoë','v':1}");
    assertThat(file.notes)
        .containsExactly("Only the sheet `People` is imported. Pass --sheet for `Orders`.");
    file.types = Map.of("v", ColumnType.TEXT);
    for (String sheet : List.of("Orders", "2")) {
      file.sheet = Optional.of(sheet);
      assertThat(file.read(workbook)).containsExactly("{'name':'Zoë','v':'2'}");
    }
    file.sheet = Optional.of("orders");
    assertThatThrownBy(() -> file.read(workbook))
        .hasMessage("The workbook has no sheet `orders`. Did you mean `Orders`?");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "<v></v>", "<v/>"})
  void aFormulaWithoutAResultCostsItsRow(String result) throws IOException {
    assertThat(file.read(workbook(HEADER + row("<c r='B3'><f>1+1</f>" + result + "</c>"), "")))
        .singleElement()
        .asString()
        .startsWith("3: The formula in B3 has no saved result.");
  }

  @Test
  void aWorkbookThatUnpacksPastTheLimitIsRefusedBeforeAnyRow() throws IOException {
    file.maxUnpackedBytes = 100_000;
    byte[] workbook = workbook(HEADER, " ".repeat(100_000));
    assertThatThrownBy(() -> file.read(workbook))
        .hasMessageContaining("unpacks to more than the limit of 100,000 bytes");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"<c t='s'><v>2000000000</v></c>", "<c r='ZZZZZZ3'/>", "<c><v>x</v></c>", "<c"})
  void aDamagedWorkbookIsRefusedByName(String cell) throws IOException {
    byte[] workbook = workbook(HEADER + row(cell), "");
    assertThatThrownBy(() -> file.read(workbook))
        .isInstanceOf(UnreadableTextException.class)
        .hasMessageStartingWith("The workbook is damaged");
    assertThatThrownBy(() -> file.read(Arrays.copyOf(workbook, 300)))
        .hasMessageStartingWith("The workbook is damaged");
  }

  private static String row(String cell) {
    return "<row r='3'><c t='s'><v>1</v></c>" + cell + "</row>";
  }

  private static byte[] workbook(String people, String orders) throws IOException {
    Map<String, String> parts =
        Map.of(
            "[Content_Types].xml",
            "<Types><Override PartName='/xl/workbook.xml' ContentType='%1$ssheet.main+xml'/><Override PartName='/xl/styles.xml' ContentType='%1$sstyles+xml'/><Override PartName='/xl/strings.xml' ContentType='%1$ssharedStrings+xml'/></Types>"
                .formatted(TYPE),
            "xl/workbook.xml",
            "<workbook xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'><sheets><sheet name='People' r:id='a'/><sheet name='Orders' r:id='b'/></sheets></workbook>",
            "xl/_rels/workbook.xml.rels",
            "<Relationships><Relationship Id='a' Target='a.xml'/><Relationship Id='b' Target='b.xml'/></Relationships>",
            "xl/styles.xml",
            STYLES,
            "xl/strings.xml",
            "<sst><si><t>name</t></si><si><t>Zoë</t></si></sst>",
            "xl/a.xml",
            "<worksheet><sheetData>" + people + "</sheetData></worksheet>",
            "xl/b.xml",
            "<worksheet><sheetData>" + orders + "</sheetData></worksheet>");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      for (Map.Entry<String, String> part : parts.entrySet()) {
        zip.putNextEntry(new ZipEntry(part.getKey()));
        zip.write(part.getValue().getBytes(UTF_8));
      }
    }
    return bytes.toByteArray();
  }
}
