package io.viewstream.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.viewstream.common.error.ApiException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MultipartBodyTest {
  private static final String TYPE = "multipart/related; boundary=\"abc\"";

  /** Every ending meets every place around the edge of a read. */
  @ParameterizedTest
  @ValueSource(strings = {"", "\r", "\n", "\r\n", "\r\r", "\r\n--ab", "\r\n--abx\r", "\r\n\r\n-"})
  void contentThatResemblesABoundaryComesThroughUnchanged(String tricky) throws IOException {
    for (int padding = 32_730; padding < 32_770; padding++) {
      List<String> parts = List.of("x".repeat(padding) + tricky, tricky, tricky + "y", "");
      String body =
          parts.stream().map(part -> "--abc\r\n\r\n" + part + "\r\n").collect(Collectors.joining())
              + "--abc--";
      assertThat(read(body)).as("padding %d", padding).isEqualTo(parts);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "text",
        "--abc\r\n\r\ncut",
        "--abc\r\n\r\nwhole\r\n--abc",
        "--abc\r\nno header\r\n\r\n\r\n--abc--"
      })
  void aBodyThatIsCutShortOrMalformedIsRefused(String body) {
    assertThatThrownBy(() -> read(body))
        .isInstanceOf(ApiException.class)
        .hasMessageStartingWith("bad_request: The multipart body");
  }

  private static List<String> read(String text) throws IOException {
    MultipartBody body = new MultipartBody(TYPE, new ByteArrayInputStream(text.getBytes(UTF_8)));
    List<String> parts = new ArrayList<>();
    for (var part = body.nextPart(); part.isPresent(); part = body.nextPart()) {
      parts.add(new String(part.get().readAllBytes(), UTF_8));
    }
    return parts;
  }
}
