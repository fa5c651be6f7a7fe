package io.viewstream.files;

import io.viewstream.files.ReadOptions.Format;
import io.viewstream.files.text.TextDecoder;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** Detects a file's encoding and format, and reads its records. */
public final class RecordFiles {
  static final String UNDECODED =
      "It has bytes that do not fit the encoding of the rest of the file. Correct them, or name the encoding with --encoding.";

  private RecordFiles() {}

  /**
   * Passes each record to the sink. Throws {@link UnreadableTextException} at a fault that makes
   * the rest of the file unreadable.
   */
  public static void read(
      String name, InputStream source, ReadOptions options, SourceRecord.Sink sink)
      throws IOException {
    try (Reader reader =
        TextDecoder.open(
            source,
            options.encoding(),
            "Name the encoding with --encoding, such as windows-1250 or Shift_JIS.",
            sink::note)) {
      TextCursor text = new TextCursor(reader);
      String head = text.head().replace('\uFEFF', ' ').stripLeading();
      if (head.chars().limit(1000).filter(c -> c > 0 && c < '\t').count() > 10) {
        throw new UnreadableTextException(
            "This is not text in a known encoding. Use JSON or CSV, plain or gzipped, or pass --encoding.");
      }
      String start = JsonRecords.withoutComments(head);
      boolean looksLikeJson = start.startsWith("{") || start.startsWith("[");
      Format format =
          options.format().or(() -> byName(name)).orElse(looksLikeJson ? Format.JSON : Format.CSV);
      if (format == Format.JSON || format == Format.JSONL) {
        if (!options.table().types().isEmpty()) {
          sink.note("JSON has types of its own, so the types given for columns do not apply.");
        }
        new JsonRecords(text, options, sink).read(format == Format.JSONL);
      } else {
        new TableRecords(text, options, sink).read(format == Format.TSV);
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static Optional<Format> byName(String name) {
    String plain =
        name.toLowerCase(Locale.ROOT)
            .replaceFirst("\\.gz$", "")
            .replaceFirst("\\.ndjson$", ".jsonl");
    return Stream.of(Format.values())
        .filter(format -> plain.endsWith("." + format.name().toLowerCase(Locale.ROOT)))
        .findFirst();
  }
}
