package io.viewstream.common.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Test;

class UnportableValuesTest {
  @Test
  void aNumberOverflowsOnlyWithAFractionOrAnExponent() {
    String huge = "1" + "0".repeat(400);
    assertThat(List.of("1e400", "-1E+309", "1.8e308", "1e99999999999", huge + ".0", huge + "e0"))
        .allMatch(UnportableValuesTest::isRefused);
    assertThat(
            List.of(huge, "1.7976931348623157e308", "1e308", "0e400", "0.001e310", "1.5", "true"))
        .noneMatch(UnportableValuesTest::isRefused);
  }

  @Test
  void aNumberThatIsTooSmallForADoubleIsPortable() {
    assertThat(List.of("1e-400", "-1.5e-400", "5e-324", "0." + "0".repeat(400) + "1"))
        .noneMatch(UnportableValuesTest::isRefused);
  }

  @Test
  void theDigitsOfALongNumberWithoutAFractionMustFitADoubleByThemselves() {
    String huge = "1" + "0".repeat(400);
    assertThat(isRefused(huge + "e-200")).isTrue();
    assertThat(isRefused(huge + ".0e-200")).isFalse();
    assertThat(isRefused("1" + "0".repeat(40) + "e-20")).isFalse();
  }

  @Test
  void aValueIsAddedIfItOccursMoreOftenInAnySpelling() {
    assertThat(added("[10E399,\"\\uD800!\"]", "{\"a\":1e400,\"b\":\"\\ud800\"}")).isEmpty();
    assertThat(added("[1e400,1e400]", "[1e400]"))
        .contains("the number 1E+400, which is beyond the range of a double");
    assertThat(added("[\"\\ud800\",\"\\udc00\"]", "[\"\\ud800\"]"))
        .contains("\\udc00, which is half of a surrogate pair");
  }

  @Test
  void copyingNoticesExactlyTheStringsThatDecodeToALoneSurrogate() {
    List<String> pieces =
        List.of(
            "\\ud83d", "\\uDBFF", "\\ude80", "\\uDC00", "\\ud7ff", "\\ue000", "\\\\", "ud83d",
            "\\\"", "😀", " ");
    Random random = new Random(1);
    for (int run = 0; run < 3000; run++) {
      StringBuilder text = new StringBuilder("\"");
      random.ints(random.nextInt(5), 0, pieces.size()).forEach(i -> text.append(pieces.get(i)));
      byte[] json = text.append('"').toString().getBytes(UTF_8);
      JsonBuilder copy = new JsonBuilder(json.length).compact(json, 0, json.length);
      assertThat(copy.hasCopiedLoneSurrogate())
          .as("%s", text)
          .isEqualTo(!Utf8.isWellFormed(Json.parse(json).asText()));
      assertThat(copy.toArray()).isEqualTo(json);
    }
  }

  private static boolean isRefused(String value) {
    return added("[" + value + "]", "[]").isPresent();
  }

  private static Optional<String> added(String after, String before) {
    return UnportableValues.in(after.getBytes(UTF_8))
        .firstAddedTo(UnportableValues.in(before.getBytes(UTF_8)));
  }
}
