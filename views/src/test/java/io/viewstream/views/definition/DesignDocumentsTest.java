package io.viewstream.views.definition;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DesignDocumentsTest {
  private static Optional<ViewDefinition> definition(String json) {
    return DesignDocuments.definition(json.replace('\'', '"').getBytes(UTF_8));
  }

  private static String signature(String json) {
    return definition(json).orElseThrow().signature();
  }

  @Test
  void textAfterTheNameOfABuiltInReduceIsIgnored() {
    assertThat(signature("{'views':{'a':{'map':'f','reduce':'_sum; // total'}}}"))
        .isEqualTo(signature("{'views':{'a':{'map':'f','reduce':'_sum'}}}"));
  }

  @Test
  void onlyWhatChangesTheRowsChangesTheSignature() {
    String plain = signature("{'views':{'a':{'map':'f'},'b':{'map':'g'}}}");
    assertThat(
            signature(
                "{'note':1,'language':'javascript','options':{'local_seq':false},'views':{'b':{'map':'g','x':1},'a':{'map':'f'}}}"))
        .isEqualTo(plain);
    assertThat(
            Stream.of(
                    "{'views':{'a':{'map':'f'},'b':{'map':'h'}}}",
                    "{'views':{'a':{'map':'f'},'c':{'map':'g'}}}",
                    "{'views':{'a':{'map':'f'},'b':{'map':'g','reduce':'_sum'}}}",
                    "{'views':{'a':{'map':'f'},'b':{'map':'g'},'lib':{'m':''}}}",
                    "{'views':{'a':{'map':'f'},'b':{'map':'g'}},'options':{'include_design':true}}",
                    "{'views':{'a':{'map':'f'},'b':{'map':'g'}},'options':{'collation':'raw'}}")
                .map(DesignDocumentsTest::signature))
        .doesNotHaveDuplicates()
        .doesNotContain(plain);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{}",
        "{'views':{}}",
        "{'views':{'lib':{}}}",
        "{'language':'query','views':{'a':{'map':{}}}}"
      })
  void someHaveNothingToIndex(String json) {
    assertThat(definition(json)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      {'views':{'v':{}}}                              | View `v` needs a `map`
      {'views':{'v':{'map':'f','reduce':'_mean'}}}    | unknown reduce `_mean`
      {'views':{'v':{'map':'f','reduce':1}}}          | `reduce` of view `v`
      {'options':{'local_seq':1}}                     | `options.local_seq`
      {'language':1}                                  | `language`
      """)
  void anInvalidOneIsRefusedWithItsCause(String json, String cause) {
    assertThatThrownBy(() -> definition(json))
        .hasMessageStartingWith("invalid_design_doc")
        .hasMessageContaining(cause);
  }
}
