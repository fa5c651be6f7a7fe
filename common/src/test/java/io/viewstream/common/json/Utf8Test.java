package io.viewstream.common.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.error.ApiException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class Utf8Test {
  /** The bytes at which the rules of UTF-8 change. */
  private static final int[] EDGES = {
    0, 'a', 0x7F, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBF, 0xC0, 0xC1, 0xC2, 0xDF, 0xE0, 0xE1, 0xED,
    0xEF, 0xF0, 0xF1, 0xF4, 0xF5, 0xF8, 0xFF
  };

  @Test
  void refusesWhatJavasDecoderRefusesAtTheSameOffset() {
    SplittableRandom random = new SplittableRandom(8);
    int valid = 0;
    for (int i = 0; i < 50_000; i++) {
      ByteWriter text = new ByteWriter(32).ascii("a".repeat(random.nextInt(12)));
      text.put(Character.toString(random.nextInt(0x110000)).getBytes(UTF_8));
      random.ints(random.nextInt(5), 0, EDGES.length).forEach(edge -> text.put(EDGES[edge]));
      byte[] bytes = text.ascii("a".repeat(random.nextInt(2) * 9)).toArray();

      ByteBuffer in = ByteBuffer.wrap(bytes);
      boolean invalid = UTF_8.newDecoder().decode(in, CharBuffer.allocate(64), true).isError();
      valid += invalid ? 0 : 1;
      assertThat(refusal(bytes))
          .as(HexFormat.of().formatHex(bytes))
          .isEqualTo(
              invalid ? "It has invalid UTF-8 at byte offset " + in.position() + "." : "none");
    }
    assertThat(valid).isBetween(10_000, 40_000);
  }

  private static String refusal(byte[] bytes) {
    try {
      Utf8.require(bytes, "It");
      return "none";
    } catch (ApiException e) {
      return e.reason();
    }
  }
}
