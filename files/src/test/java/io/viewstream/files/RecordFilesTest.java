package io.viewstream.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import io.viewstream.files.text.UnreadableTextException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RecordFilesTest {
  private static final List<String> PEOPLE =
      List.of(
          "{'name':'Zoë','zip':'007','paid':'1,234'}",
          "{'name':'Renée €','zip':'90210','paid':''}");
  private static final String CSV = "name,zip,paid\nZoë,007,\"1,234\"\nRenée €,90210,\n";
  private static final List<String> TWO = List.of("{'a':1}", "{'a':[{'b':'}'}]}");

  private final Imported file = new Imported();

  @ParameterizedTest
  @CsvSource({
    "UTF-8,false",
    "UTF-8,true",
    "UTF-16LE,true",
    "UTF-16BE,true",
    "UTF-16LE,false",
    "UTF-16BE,false",
    "UTF-32LE,true",
    "windows-1252,false"
  })
  void everyEncodingGivesTheSameRecordsPlainOrGzipped(String charset, boolean marked)
      throws IOException {
    for (String text : List.of(CSV, String.join("\r\n", PEOPLE).replace('\'', '"'))) {
      byte[] bytes = ((marked ? "\uFEFF" : "") + text).getBytes(Charset.forName(charset));
      ByteArrayOutputStream gzipped = new ByteArrayOutputStream();
      try (OutputStream out = new GZIPOutputStream(gzipped)) {
        out.write(bytes);
      }
      assertThat(file.read(bytes)).isEqualTo(PEOPLE);
      assertThat(file.read(gzipped.toByteArray())).isEqualTo(PEOPLE);
    }
    assertThat(file.notes.toString().contains("read as Windows-1252, as in \"Zoë\""))
        .isEqualTo(charset.equals("windows-1252"));
  }

  @ParameterizedTest
  @CsvSource({"windows-1251,Москва", "windows-1250,Wrocław", "Shift_JIS,東京都港区"})
  void anotherCodePageNeedsItsName(String charset, String city) throws IOException {
    byte[] bytes = ("city\n" + city).getBytes(Charset.forName(charset));
    assertThatThrownBy(() -> file.read(bytes)).hasMessageContaining("--encoding");
    file.encoding = Optional.of(charset);
    assertThat(file.read(bytes)).containsExactly("{'city':'" + city + "'}");
  }

  @Test
  void aStrayByteCostsItsRecordWhereverTheBlocksEnd() throws IOException {
    String utf8 = new String("é😀".getBytes(UTF_8), ISO_8859_1);
    List<String> read =
        file.read(
            ("a\n" + "x\n".repeat(32_766) + (utf8 + "\n").repeat(20_000) + "caf\u00e9\nz")
                .getBytes(ISO_8859_1));
    assertThat(read.subList(32_766, 52_766)).containsOnly("{'a':'é😀'}");
    assertThat(read.subList(52_766, read.size()))
        .containsExactly("52768: " + RecordFiles.UNDECODED, "{'a':'z'}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "name;zip;paid\r\nZoë;007;1,234\r\n\r\nRenée €;90210;\r\n;;\r\n",
        "name\tzip\tpaid\rZoë\t007\t1,234\rRenée €\t90210\t",
        "sep=|\nname|zip|paid\nZoë|007|1,234\nRenée €|90210|",
        "Customers\nname,zip,paid\nZoë,007,\"1,234\"\nRenée €,90210,",
        "Customers,,\n,,\nname,zip,paid\nZoë,007,\"1,234\"\nRenée €,90210,",
        "Saved on Monday, by Ann\n\nname,zip,paid\nZoë,007,\"1,234\"\nRenée €,90210,",
        "name , zip, paid,\nZoë, 007, \"1,234\" ,\nname,zip,paid,\nRenée €, 90210, ,"
      })
  void aTableIsFoundInItsLayout(String text) throws IOException {
    assertThat(file.read(text)).isEqualTo(PEOPLE);
  }

  @Test
  void rowsOfUnitsAndTotalsAreImportedWithANote() throws IOException {
    assertThat(file.read("name,mass\n,kg\na\0,1\nb,2\nTotal,3")).hasSize(4);
    assertThat(file.notes)
        .hasSize(2)
        .anyMatch(note -> note.startsWith("Line 2 looks like a row of units"))
        .anyMatch(note -> note.startsWith("Line 5 looks like a row of totals"));
  }

  @Test
  void aBadRowCostsOnlyItself() throws IOException {
    assertThat(
            file.read(
                "a,b\nx,\"open\ny,\" two\r\n\"\"lines\"\"\"\nz\np,q,r\n5\" disk,w\nlast,\"cut"))
        .zipSatisfy(
            List.of(
                "2: A quoted cell",
                "{'a':'y','b':' two\\n\\'lines\\''}",
                "5: The row has cells for only 1 of 2",
                "6: The row has 3 cells",
                "{'a':'5\\' disk','b':'w'}",
                "8: A quoted cell"),
            (actual, start) -> assertThat(actual).startsWith(start));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      value = {
        "a,b;c/x,y;z!--delimiter",
        "Ann,41/Bob,52!--header-line 0",
        "Staff list, March//name,city/Ann,Oslo!line 1 or line 3",
        "Staff list, March/name,age/Ann,41/Bob,52!line 1 or line 2",
        "Staff list//name/Ann/Bob!line 1 or line 3",
        ",Sales,,Costs/name,a,b,c/Ann,1,2,3/Bob,4,5,6!line 1 or line 2",
        "Staff list,March,/name,city,zip/Ann,Oslo,x!line 1 or line 2",
        "{\"count\":1,\"results\":[{\"a\":1}]}!--records results",
        "{\"total_rows\":1,\"rows\":[{\"id\":\"a\",\"key\":\"a\"}]}!include_docs=true",
        "[{\"a\":1},!cut short"
      })
  void whatIsAmbiguousNamesItsRemedy(String text, String remedy) {
    assertThatThrownBy(() -> file.read(text.replace('/', '\n')))
        .isInstanceOf(UnreadableTextException.class)
        .hasMessageContaining(remedy);
  }

  @Test
  void flagsResolveWhatIsAmbiguous() throws IOException {
    file.headerLine = Optional.of(0);
    file.columns = List.of("name", "age");
    assertThat(file.read("Ann,41")).containsExactly("{'name':'Ann','age':'41'}");
    file.member = Optional.of("results");
    assertThat(file.read("{\"count\":1,\"results\":[{\"a\":1}],\"z\":[{}]}"))
        .containsExactly("{'a':1}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      value = {
        "007!!7", "-.5e3!!-0.5e3", "12345678901234567890.10!!12345678901234567890.10", "!!null",
            "1,234!!--decimal", "1.234!!--decimal",
        "1,234.5!POINT!1234.5", "1.234,5!COMMA!1234.5", "1 234!COMMA!1234",
            "1,5!POINT!not a number", "1.5!COMMA!not a number", "n/a!!not a number"
      })
  void aNumberIsReadOnlyWhereItIsCertain(String cell, Decimal sign, String expected)
      throws IOException {
    file.types = Map.of("n", ColumnType.NUMBER);
    file.decimal = Optional.ofNullable(sign);
    assertThat(file.read("a;n\nx;" + Objects.toString(cell, "")).get(0))
        .contains(expected.matches("--.*|not .*") ? expected : "'n':" + expected + "}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "[A,B]",
        "[\n A,\n B\n]\n",
        "A\n\nB\n",
        "A B",
        "```json\n{'docs':[A,B]}\n```\n",
        "// saved today\nA\n# more\nB",
        "{'docs':[A,B],'new_edits':false}",
        "{'3166-2': [\nA,\nB]}",
        "[A]\n[B]",
        "{'name':'@cloudant/couchbackup','version':'2.11.0','mode':'full'}\n[A]\n{'marker':'@cloudant/couchbackup:resume'}\n[B]",
        "{'total_rows':2,'offset':0,'rows':[\r\n{'id':'x','key':'x','value':{},'doc':A},\r\n{'key':'y','error':'not_found'},\r\n{'doc':B,'key':'z'}\r\n]}"
      })
  void documentsAreFoundInEveryShapeOfJson(String shape) throws IOException {
    assertThat(
            file.read(shape.replace("A", TWO.get(0)).replace("B", TWO.get(1)).replace('\'', '"')))
        .isEqualTo(TWO);
  }

  @Test
  void aFirstLineThatHoldsAListIsADocumentIfMoreFollow() throws IOException {
    assertThat(file.read((TWO.get(1) + "\n" + TWO.get(0)).replace('\'', '"')))
        .containsExactly(TWO.get(1), TWO.get(0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"{'a':", "{'a':'cut", "{'a':1 2}", "{'a':[1,", "oops", "{'a':NaN}"})
  void aBrokenLineCostsOnlyItself(String broken) throws IOException {
    List<String> read =
        file.read(String.join("\n", TWO.get(0), broken, TWO.get(1)).replace('\'', '"'));
    assertThat(read).hasSize(3).containsSubsequence(TWO);
    assertThat(read.get(1)).startsWith("2: ");
  }

  @Test
  void aBrokenElementCostsOnlyItself() throws IOException {
    assertThat(file.read("[\n {\"a\":1,\n {\"b\":2},\n 7,\n {\n\"c\":x},\n {\"d\":1.50e0}\n]"))
        .zipSatisfy(
            List.of(
                "2: Invalid JSON",
                "{'b':2}",
                "4: Expected",
                "5: Invalid JSON at line 6",
                "{'d':1.50e0}"),
            (actual, start) -> assertThat(actual).startsWith(start));
  }

  @Test
  void duplicatesAreCountedWhileTheTablesGrow() throws IOException {
    DuplicateCounter occurrences = new DuplicateCounter();
    for (int round = 1; round <= 2; round++) {
      for (long hash : new Random(1).longs(50_000).toArray()) {
        assertThat(occurrences.count(hash)).isEqualTo(round);
      }
    }
  }

  @Test
  void aHeaderOfWordsIsNotTakenForATitle() throws IOException {
    assertThat(file.read("Full name,Age\nAnn,NA\nBob,52\n"))
        .containsExactly("{'Full name':'Ann','Age':'NA'}", "{'Full name':'Bob','Age':'52'}");
    assertThat(file.read("\"Full name\n(legal)\",City\nAnn,Oslo\nBob,Bern\n")).hasSize(2);
  }
}
