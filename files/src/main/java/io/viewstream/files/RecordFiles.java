package io.viewstream.files;

import io.viewstream.files.ReadOptions.Format;
import io.viewstream.files.text.TextDecoder;
import io.viewstream.files.text.UnreadableTextException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** Detects a file's encoding and format, and reads its records. */
public final class RecordFiles {
  static final String UNDECODED =
      "It has bytes that do not fit the encoding of the rest of the file. Correct them, or name the encoding with --encoding.";

  private static final byte[] ZIP_SIGNATURE = {'P', 'K', 3, 4};

  private RecordFiles() {}

  /**
   * Passes each record to the sink, and leaves the file unreadable if it is a stream. Throws {@link
   * UnreadableTextException} at a fault that makes the rest of the file unreadable.
   */
  public static void read(InputFile file, ReadOptions options, SourceRecord.Sink sink)
      throws IOException {
    read(file, true, options, sink);
  }

  static void read(InputFile file, boolean last, ReadOptions options, SourceRecord.Sink sink)
      throws IOException {
    try {
      if (isZip(file)) {
        Workbook.read(file, options, sink);
      } else {
        readText(file, last, options, sink);
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static boolean isZip(InputFile file) throws IOException {
    return Arrays.equals(file.head(ZIP_SIGNATURE.length), ZIP_SIGNATURE);
  }

  private static void readText(
      InputFile file, boolean last, ReadOptions options, SourceRecord.Sink sink)
      throws IOException {
    try (InputStream source = file.open(last);
        Reader reader =
            TextDecoder.open(
                source,
                options.encoding(),
                "Name the encoding with --encoding, such as windows-1250 or Shift_JIS.",
                sink::note)) {
      if (options.format().equals(Optional.of(Format.XLSX))
          || options.table().sheet().isPresent()) {
        throw new UnreadableTextException(
            "This is not an .xlsx workbook, which --format xlsx and --sheet are for.");
      }
      TextCursor text = new TextCursor(reader);
      String head = text.head().replace('\uFEFF', ' ').stripLeading();
      if (head.chars().limit(1000).filter(c -> c > 0 && c < '\t').count() > 10) {
        throw new UnreadableTextException(
            "This is not text in a known encoding. Use JSON or CSV, plain or gzipped, or pass --encoding.");
      }
      String start = JsonRecords.withoutComments(head);
      boolean looksLikeJson = start.startsWith("{") || start.startsWith("[");
      Format format =
          options
              .format()
              .or(() -> byName(file.name()))
              .orElse(looksLikeJson ? Format.JSON : Format.CSV);
      if (format == Format.CSV || format == Format.TSV) {
        DelimitedText.read(text, format == Format.TSV, options, sink);
        return;
      }
      if (!options.conversions().types().isEmpty()) {
        sink.note("JSON has types of its own, so the types given for columns do not apply.");
      }
      new JsonRecords(text, options, sink).read(format);
    }
  }

  private static Optional<Format> byName(String name) {
    String plain =
        name.toLowerCase(Locale.ROOT)
            .replaceFirst("\\.gz$", "")
            .replaceFirst("\\.ndjson$", ".jsonl");
    return Stream.of(Format.JSON, Format.JSONL, Format.CSV, Format.TSV)
        .filter(format -> plain.endsWith("." + format.name().toLowerCase(Locale.ROOT)))
        .findFirst();
  }
}
