package io.viewstream.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class LogFormatTest {
  @Test
  void usersTextCannotStartALine() {
    PrintStream original = System.err;
    ByteArrayOutputStream captured = new ByteArrayOutputStream();
    System.setErr(new PrintStream(captured, true, UTF_8));
    try {
      LoggerFactory.getLogger("io.viewstream.Example")
          .info("a\r\nb\u001b[0m", new IllegalStateException("c\nforged"));
    } finally {
      System.setErr(original);
    }
    List<String> lines = captured.toString(UTF_8).lines().toList();
    assertThat(lines.get(0)).endsWith(" INFO  Example: a\\r\\nb?[0m");
    assertThat(lines.subList(1, 3))
        .containsExactly("    java.lang.IllegalStateException: c", "    forged");
  }
}
