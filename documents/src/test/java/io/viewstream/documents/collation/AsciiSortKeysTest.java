package io.viewstream.documents.collation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.TextNode;
import com.ibm.icu.text.RawCollationKey;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AsciiSortKeysTest {
  @Test
  void everyPairOfCharactersGetsTheKeyOfTheCollator() {
    for (char first = ' '; first <= '~'; first++) {
      for (char second = ' '; second <= '~'; second++) {
        assertSameKey("" + first + second);
      }
    }
  }

  @Test
  void runsOfEveryLengthGetTheKeyOfTheCollator() {
    for (int length = 0; length < 400; length++) {
      String run = "a".repeat(length);
      List.of(run, run + "B", "B" + run, run + "B" + run, "B".repeat(length), "-".repeat(length))
          .forEach(AsciiSortKeysTest::assertSameKey);
    }
  }

  @Test
  void randomTextGetsTheKeyOfTheCollator() {
    SplittableRandom random = new SplittableRandom(25);
    for (int i = 0; i < 20_000; i++) {
      int[] characters = random.ints(random.nextInt(40), ' ', 0x7F).toArray();
      String text = new String(characters, 0, characters.length);
      assertSameKey(text);
      assertSameEncoding(new String(Json.bytes(TextNode.valueOf(text)), UTF_8));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0",
        "7",
        "-0",
        "-7",
        "1.5",
        "1e3",
        "999999999999999",
        "9007199254740993",
        "99999999999999999999999",
        "\"\"",
        "\"é\"",
        "\"a\\u0042\"",
        "\"\u007f\"",
        "\"l·\"",
        "[]",
        "[1]",
        "[1,2.5]",
        "[\"a\",10,\"B\"]",
        "[\"a\", 1]",
        "[[1],2]",
        "[\"a\",null]",
        " 1 ",
        "{\"a\":1}"
      })
  void aKeyIsEncodedAsTheParserWouldEncodeIt(String json) {
    assertSameEncoding(json);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "", "[", "[1", "[1,", "[1,]", "[,1]", "[1}", "[1]]", "01", "[01]", "1x", "\"a", "\"a\"b",
        "\"\t\"", "1,2"
      })
  void invalidJsonIsRefused(String json) {
    assertThatThrownBy(() -> Collation.ICU.encode(json.getBytes(UTF_8)))
        .isInstanceOf(ApiException.class)
        .hasMessageContaining("Invalid JSON");
  }

  private static void assertSameEncoding(String json) {
    byte[] bytes = json.getBytes(UTF_8);
    assertThat(Collation.ICU.encode(bytes)).as(json).isEqualTo(Collation.ICU.encodeParsed(bytes));
  }

  private static void assertSameKey(String text) {
    ByteWriter written = new ByteWriter(16);
    AsciiSortKeys.write(text.getBytes(UTF_8), 0, text.length(), written);
    RawCollationKey key = Collation.collator().getRawCollationKey(text, null);
    assertThat(written.toArray()).as(text).isEqualTo(Arrays.copyOf(key.bytes, key.size));
  }
}
