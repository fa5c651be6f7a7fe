package io.viewstream.javascript;

import io.viewstream.common.emit.MapResult;
import io.viewstream.common.settings.Settings;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs functions on documents written with single quotes, and shows the results as text. */
final class Functions {
  /** With these settings every call runs on GraalJS. */
  static final Settings ON_GRAAL = Settings.DEFAULTS.with(MapCompiler.ENABLED, false);

  /** Shared, because an engine takes a second to start. */
  static final Sandbox SANDBOX = new Sandbox(ON_GRAAL);

  static final Duration NO_BUDGET = Duration.ofDays(1);

  private Functions() {}

  static Program program(String... texts) {
    return withModules("{}", texts);
  }

  static Program withModules(String modulesJson, String... texts) {
    List<Program.Source> functions = new ArrayList<>();
    for (String text : texts) {
      functions.add(new Program.Source("f" + functions.size(), text));
    }
    return new Program(UUID.randomUUID().toString(), "db/_design/d", functions, modulesJson);
  }

  static byte[] json(String text) {
    return text.replace('\'', '"').getBytes(StandardCharsets.UTF_8);
  }

  static List<byte[]> documents(String... texts) {
    return Arrays.stream(texts).map(Functions::json).toList();
  }

  /** One line for each document, with a bar between the views. */
  static List<String> map(Sandbox sandbox, Program program, String... documents) {
    return sandbox.map(program, documents(documents), NO_BUDGET).stream()
        .map(views -> views.stream().map(Functions::show).collect(Collectors.joining(" | ")))
        .toList();
  }

  static List<String> map(Program program, String... documents) {
    return map(SANDBOX, program, documents);
  }

  static String mapOne(String function, String document) {
    return map(program(function), document).get(0);
  }

  static MapResult result(String function, String document) {
    return SANDBOX.map(program(function), documents(document), NO_BUDGET).get(0).get(0);
  }

  /** A failure's error, or the rows as {@code key=value}, leaving out a null value. */
  static String show(MapResult result) {
    if (result instanceof MapResult.Failure failure) {
      return failure.error();
    }
    return ((MapResult.Rows) result)
        .rows().stream()
            .map(
                row ->
                    text(row.key())
                        + (text(row.value()).equals("null") ? "" : "=" + text(row.value())))
            .collect(Collectors.joining(" "));
  }

  /** Shows a result in full, with one character for each byte of its rows. */
  static String exactly(MapResult result) {
    if (result instanceof MapResult.Rows rows) {
      return rows.rows().stream()
          .flatMap(row -> Stream.of(row.key(), row.value()))
          .map(json -> new String(json, StandardCharsets.ISO_8859_1))
          .collect(Collectors.joining("\n"));
    }
    return result.toString();
  }

  static String text(byte[] json) {
    return new String(json, StandardCharsets.UTF_8).replace('"', '\'');
  }
}
