package io.viewstream.documents.collation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.ibm.icu.text.Collator;
import com.ibm.icu.util.ULocale;
import io.viewstream.common.json.Json;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class CollationTest {
  private static final Collator ROOT = Collator.getInstance(ULocale.ROOT);
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final List<String> ICU_TYPES =
      List.of("null", "false", "true", "NUMBER", "STRING", "ARRAY", "OBJECT");
  private static final List<String> RAW_TYPES =
      List.of("NUMBER", "false", "null", "true", "OBJECT", "ARRAY", "STRING");

  @Property(tries = 5000)
  void encodedKeysSortAsTheirValuesCompare(
      @ForAll("keys") JsonNode a, @ForAll("keys") JsonNode b, @ForAll Collation collation) {
    int encoded =
        Arrays.compareUnsigned(collation.encode(Json.bytes(a)), collation.encode(Json.bytes(b)));
    assertThat(Integer.signum(encoded)).isEqualTo(Integer.signum(compare(a, b, collation)));
  }

  @Property(tries = 2000)
  void keysShareAGroupPrefixExactlyIfTheirFirstElementsAreEqual(
      @ForAll("keys") JsonNode a,
      @ForAll("keys") JsonNode b,
      @ForAll boolean deep,
      @ForAll Collation collation) {
    int level = deep ? 2 : 1;
    assertThat(Arrays.equals(prefix(a, level, collation), prefix(b, level, collation)))
        .isEqualTo(compare(cut(a, level), cut(b, level), collation) == 0);
  }

  @Test
  void numbersAreOneTypeWithOneZero() {
    assertThat(Collation.ICU.encode("-0.0".getBytes(UTF_8)))
        .isEqualTo(Collation.ICU.encode("0".getBytes(UTF_8)));
    assertThat(Collation.ICU.encode("1e3".getBytes(UTF_8)))
        .isEqualTo(Collation.ICU.encode("1000".getBytes(UTF_8)));
  }

  /** Stored views depend on these bytes. A new ICU that changes them needs a migration. */
  @Test
  void theCollatorIsTheOneThatStoresWereMadeWith() {
    assertThat(HexFormat.of().formatHex(Collation.ICU.encode("\"Idaho\"".getBytes(UTF_8))))
        .isEqualTo("053b312b3947010901dc0800");
  }

  @Provide
  Arbitrary<JsonNode> keys() {
    Arbitrary<String> text =
        Arbitraries.of(
                "a", "A", "b", "á", "a\u0301", "ß", "ss", " ", "_", "1", "\u0000", "\u0001",
                "\uffff", "中", "🚀", "я")
            .list()
            .ofMaxSize(3)
            .map(parts -> String.join("", parts));
    Arbitrary<JsonNode> scalars =
        Arbitraries.oneOf(
            Arbitraries.of(NODES.nullNode(), NODES.booleanNode(true), NODES.booleanNode(false)),
            Arbitraries.integers().between(-3, 3).map(NODES::numberNode),
            Arbitraries.of(-1e300, -1.5, -1e-300, -0.0, 1e-300, 1.0, 2.5, 9e15, 1e300)
                .map(NODES::numberNode),
            text.map(NODES::textNode));
    return Arbitraries.recursive(
        () -> scalars,
        inner ->
            Arbitraries.<JsonNode>oneOf(
                scalars,
                inner.list().ofMaxSize(3).map(items -> Json.array().addAll(items)),
                Arbitraries.maps(text, inner)
                    .ofMaxSize(2)
                    .map(members -> Json.object().<JsonNode>setAll(members))),
        0,
        3);
  }

  private static byte[] prefix(JsonNode key, int level, Collation collation) {
    byte[] encoded = collation.encode(Json.bytes(key));
    return Arrays.copyOf(encoded, collation.groupPrefixLength(encoded, level));
  }

  private static JsonNode cut(JsonNode key, int level) {
    return key.isArray() ? Json.array().addAll(key.valueStream().limit(level).toList()) : key;
  }

  private static int compare(JsonNode a, JsonNode b, Collation collation) {
    List<String> types = collation == Collation.ICU ? ICU_TYPES : RAW_TYPES;
    if (!type(a).equals(type(b))) {
      return types.indexOf(type(a)) - types.indexOf(type(b));
    }
    if (a.isNumber()) {
      return a.decimalValue().compareTo(b.decimalValue());
    }
    if (a.isTextual()) {
      return collation == Collation.ICU
          ? ROOT.compare(a.asText(), b.asText())
          : Arrays.compare(a.asText().codePoints().toArray(), b.asText().codePoints().toArray());
    }
    return Arrays.compare(parts(a), parts(b), (x, y) -> compare(x, y, collation));
  }

  private static JsonNode[] parts(JsonNode value) {
    return (value.isObject()
            ? value
                .propertyStream()
                .flatMap(member -> Stream.of(NODES.textNode(member.getKey()), member.getValue()))
            : value.valueStream())
        .toArray(JsonNode[]::new);
  }

  private static String type(JsonNode value) {
    return value.isNull() || value.isBoolean() ? value.asText() : value.getNodeType().name();
  }
}
