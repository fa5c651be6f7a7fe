package io.viewstream.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables and JSON whose layout could be taken for another. */
class LayoutsTest {
  private final Imported file = new Imported();

  @Test
  void aStrayQuoteInTsvSwallowsNoRow() throws IOException {
    assertThat(
            file.read(
                "a\tb\n\"5 inch\tx\nplain\ty\nsize 6\"\tz\n\"Hi\" she said\t\"q\"\n\"\t\"\nlast\t\"open"))
        .containsExactly(
            "{'a':'\\'5 inch','b':'x'}",
            "{'a':'plain','b':'y'}",
            "{'a':'size 6\\'','b':'z'}",
            "{'a':'\\'Hi\\' she said','b':'q'}",
            "{'a':'\\'','b':'\\''}",
            "{'a':'last','b':'\\'open'}");
    assertThat(file.notes).singleElement().asString().startsWith("Line 2 has a quote");
  }

  @Test
  void aSpreadsheetsQuotedCellsInTsvStayWhole() throws IOException {
    assertThat(file.read("a\tb\tc\n1\t\"two\nlines\"\t3\n4\t\"a\ttab\"\t\"x\n\"\"y\"\"\""))
        .containsExactly(
            "{'a':'1','b':'two\\nlines','c':'3'}", "{'a':'4','b':'a\\ttab','c':'x\\n\\'y\\''}");
  }

  @Test
  void aQuotedCellOfCsvThatLooksLikeRowsGetsANoteWithTheWayOut() throws IOException {
    String text = "a,b\nw,x\nv,\"5\ny,6\nz,7\"";
    assertThat(file.read(text)).hasSize(2);
    assertThat(file.notes).singleElement().asString().contains("line 3 to line 5", "--no-quotes");
    file.quotes = false;
    assertThat(file.read(text)).hasSize(4).endsWith("{'a':'z','b':'7\\''}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "# People\n\n| name | age |\n|:-----|----:|\n| Ann | 41 |\n| Bob | - |\n",
        "name|age\n-|-\nAnn|41\nBob|-",
        " name | age\n------+-----\n Ann  |  41\n Bob  | -\n",
        "+------+-----+\n| name | age |\n+------+-----+\n| Ann  |  41 |\n| Bob  | -   |\n+------+-----+\n",
        "name,age\n----,---\nAnn,41\nBob,-"
      })
  void aDrawnLineIsNoRow(String text) throws IOException {
    assertThat(file.read(text))
        .containsExactly("{'name':'Ann','age':'41'}", "{'name':'Bob','age':'-'}");
  }

  @Test
  void dashesForMissingValuesAreARowAndMarkdownKeepsItsQuotesAndBars() throws IOException {
    assertThat(file.read("a,b\n-,-\nx,y\n---,---")).hasSize(3);
    assertThat(file.read("| a | b |\n|---|---|\n| \"x\" y | p \\| q |"))
        .containsExactly("{'a':'\\'x\\' y','b':'p | q'}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      value = {
        "a,a,a_2,a/w,x,y,z!{'a':'w','a_3':'x','a_2':'y','a_4':'z'}",
        "who,,where/a,b,c!{'who':'a','column2':'b','where':'c'}",
        "name,,,age/Ann,x,y,41!{'name':'Ann','column2':'x','column3':'y','age':'41'}",
        "name,/Ann,41!{'name':'Ann','column2':'41'}",
        ",column1/x,y!{'column1_2':'x','column1':'y'}"
      })
  void everyColumnGetsANameOfItsOwn(String text, String expected) throws IOException {
    assertThat(file.read(text.replace('/', '\n'))).containsExactly(expected);
    assertThat(file.notes).anyMatch(note -> note.contains("no name of their own"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"{'a':{'n':1},'b':{'n':2,'_id':'b'}}", "{'users':{\n'a':{'n':1},\n'b':{'n':2}}}"})
  void anObjectKeyedByIdGivesARecordForEachMember(String text) throws IOException {
    assertThat(file.read(text.replace('\'', '"')))
        .containsExactly("{'n':1,'_id':'a'}", "{'n':2,'_id':'b'}");
  }

  @Test
  void oneObjectOfUnlikeObjectsIsOneRecordWithANote() throws IOException {
    assertThat(file.read("{\"name\":{\"first\":1},\"home\":{\"city\":2}}"))
        .containsExactly("{'name':{'first':1},'home':{'city':2}}");
    assertThat(file.notes).singleElement().asString().contains("--format keyed");
  }

  @Test
  void remarksAboveATableAreNotAHeaderThatLacksNames() throws IOException {
    String table =
        "day,what,sum,left\n2024-01-02,tea,3,7\n2024-01-03,jam,2,5\n2024-01-04,egg,1,4\n2024-01-05,ham,1,3";
    for (String remarks :
        List.of("Account,Savings,,\nFrom,2024-01-01,,\n,,,\n", "Report,Sales,,\n,,draft,\n")) {
      assertThat(file.read(remarks + table))
          .hasSize(4)
          .startsWith("{'day':'2024-01-02','what':'tea','sum':'3','left':'7'}");
    }
    assertThatThrownBy(() -> file.read("Account,Savings,,\nOwner,Ann Lee,,\n" + table))
        .hasMessageContaining("line 2 or line 3");
  }

  @Test
  void aRowOfDashesFurtherDownMakesNoMarkdown() throws IOException {
    assertThat(file.read("a|b\n\"x\"|\"y\"\n-|-"))
        .containsExactly("{'a':'x','b':'y'}", "{'a':'-','b':'-'}");
  }

  @Test
  void aDocumentOfObjectsIsOneRecordIfAnythingSaysSo() throws IOException {
    String keyed = "{\"a\":{\"n\":1},\"b\":{\"n\":2}}";
    assertThat(file.read(keyed + "\n" + keyed))
        .hasSize(2)
        .allMatch(record -> record.startsWith("{'a':{"));
    assertThat(file.read(keyed.replace("}}", "},\"c\":1}"))).hasSize(1);
    assertThat(file.read(keyed.replace("}}", ",\"_id\":\"c\"}}")).get(1))
        .contains("is not its key");
    file.format = Optional.of(ReadOptions.Format.JSONL);
    assertThat(file.read(keyed)).hasSize(1);
  }
}
