package io.viewstream.views.definition;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.documents.keys.FeatureLevel;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ChainedViewsTest {
  private static final String VIEWS =
      "'views':{'sums':{'map':'f','reduce':'_sum'},'plain':{'map':'f'}}";
  private static final String TOP = "{'top':{'source':'sums','group':true,'map':'g'}}";

  private static byte[] design(String chained) {
    return bytes("{" + VIEWS + ",'chained_views':" + chained + "}");
  }

  private static byte[] bytes(String json) {
    return json.replace('\'', '"').getBytes(UTF_8);
  }

  private static ViewDefinition definition(byte[] body) {
    return DesignDocuments.definition(body).orElseThrow();
  }

  private static String ordinarySignature() {
    return definition(bytes("{" + VIEWS + "}")).signature();
  }

  private static void assertRefusedAndLeftOut(byte[] body, String cause) {
    assertThatThrownBy(() -> DesignDocuments.requireValidChainedViews(body))
        .hasMessageStartingWith("invalid_design_doc")
        .hasMessageContaining(cause);
    assertThat(definition(body).signature()).isEqualTo(ordinarySignature());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          []                                                             | must be an object
          {'a':1}                                                        | `a` must be an object
          {'a':{'group':true,'map':'g'}}                                 | needs a `source`
          {'a':{'source':'sums','group':true}}                           | needs a `map`
          {'a':{'source':'sums','map':'g'}}                              | needs `group` or `group_level`
          {'a':{'source':'sums','group':false,'map':'g'}}                | only true as its `group`
          {'a':{'source':'sums','group_level':-1,'map':'g'}}             | whole number from 0
          {'a':{'source':'sums','group_level':'1','map':'g'}}            | whole number from 0
          {'a':{'source':'sums','group':true,'map':'g','reduce':'_avg'}} | unknown reduce
          {'a':{'source':'none','group':true,'map':'g'}}                 | `none`, and the design document has no such view
          {'a':{'source':'plain','group':true,'map':'g'}}                | `plain`, which has no `reduce`
          {'plain':{'source':'sums','group':true,'map':'g'}}             | same name
          {'lib':{'source':'sums','group':true,'map':'g'}}               | another name
          {'a':{'source':'a','group':true,'map':'g','reduce':'_sum'}}    | cycle of sources: a, a
          {'a':{'source':'b','group':true,'map':'g'},'b':{'source':'a','group':true,'map':'g'}} | cycle of sources: a, b, a
          """)
  void anInvalidOneIsRefusedAndLeavesTheOrdinaryViewsAsTheyAre(String chained, String cause) {
    assertRefusedAndLeftOut(design(chained), cause);
  }

  @Test
  void aChainHasAtMostFourLevelsAndADocumentFiftyChainedViews() {
    assertThat(definition(design(chain(4, true))).views()).hasSize(6);
    assertRefusedAndLeftOut(
        design(chain(5, true)), "`v4` is at depth 5 of its chain. The limit is 4");
    assertThat(definition(design(chain(50, false))).views()).hasSize(52);
    assertRefusedAndLeftOut(design(chain(51, false)), "at most 50 chained views");
    assertRefusedAndLeftOut(
        design(TOP.replace("'g'", "'" + "g".repeat(1_000_000) + "'")), "at most 1000000 bytes");
  }

  private static String chain(int views, boolean eachOnTheLast) {
    return IntStream.range(0, views)
        .mapToObj(
            n ->
                "'v%d':{'source':'%s','group':true,'map':'g','reduce':'_sum'}"
                    .formatted(n, eachOnTheLast && n > 0 ? "v" + (n - 1) : "sums"))
        .collect(Collectors.joining(",", "{", "}"));
  }

  @Test
  void theFirstFeatureLevelIgnoresThemAsTheFirstReleaseDoes() {
    assertThat(definition(design(TOP)).atLevel(FeatureLevel.FIRST).signature())
        .isEqualTo(ordinarySignature());
  }

  @Test
  void theRowsDependOnTheWholeSourceAndTheGroupingButOnNoName() {
    String body = new String(design(TOP), UTF_8);
    assertThat(rowsOfTop(body.replace("sums", "renamed"))).isEqualTo(rowsOfTop(body));
    assertThat(
            Stream.of(
                    body,
                    body.replace("_sum", "_count"),
                    body.replace("\"f\"", "\"h\""),
                    body.replace("\"g\"", "\"h\""),
                    body.replace("\"group\":true", "\"group_level\":1"))
                .map(ChainedViewsTest::rowsOfTop))
        .doesNotHaveDuplicates();
  }

  private static String rowsOfTop(String body) {
    return definition(bytes(body)).signatures().get(2).rows();
  }
}
