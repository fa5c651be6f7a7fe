package io.viewstream.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.files.ReadOptions.ColumnType;
import io.viewstream.files.ReadOptions.Decimal;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Reads a file as an import does, with options that a test sets. */
final class Imported {
  final List<String> notes = new ArrayList<>();
  String name = "file";
  long maxUnpackedBytes = InputFile.MAX_UNPACKED_BYTES;
  Optional<ReadOptions.Format> format = Optional.empty();
  Optional<String> encoding = Optional.empty();
  Optional<String> id = Optional.empty();
  Optional<String> member = Optional.empty();
  Optional<String> sheet = Optional.empty();
  Optional<Integer> headerLine = Optional.empty();
  Optional<Decimal> decimal = Optional.empty();
  List<String> columns = List.of();
  List<String> views = List.of();
  List<String> drops = List.of();
  Map<String, ColumnType> types = Map.of();
  Map<String, String> renames = Map.of();
  boolean guessTypes;
  boolean quotes = true;

  List<String> read(String text) throws IOException {
    return read(text.getBytes(UTF_8));
  }

  RecordConverter converterOf(String text) throws IOException {
    try (InputFile file =
        InputFile.of(name, new ByteArrayInputStream(text.getBytes(UTF_8)), maxUnpackedBytes)) {
      return new RecordConverter(List.of(file), options(), views);
    }
  }

  private ReadOptions options() {
    return new ReadOptions(
        format,
        encoding.map(Charset::forName),
        id,
        member,
        false,
        new ReadOptions.Table(Optional.empty(), headerLine, columns, false, quotes, sheet),
        new ReadOptions.Conversions(guessTypes, types, decimal, drops, renames));
  }

  /** Returns each record as JSON with single quotes, or its line and why it was rejected. */
  List<String> read(byte[] bytes) throws IOException {
    ReadOptions options = options();
    List<String> read = new ArrayList<>();
    try (InputFile file = InputFile.of(name, new ByteArrayInputStream(bytes), maxUnpackedBytes)) {
      RecordConverter converter = new RecordConverter(List.of(file), options, views);
      RecordFiles.read(
          file,
          options,
          new SourceRecord.Sink() {
            @Override
            public void accept(SourceRecord record) {
              read.add(
                  converter.convert(record).entrySet().stream()
                      .map(
                          entry ->
                              "'"
                                  + entry.getKey()
                                  + "':"
                                  + new String(entry.getValue(), UTF_8).replace('"', '\''))
                      .collect(Collectors.joining(",", "{", "}")));
            }

            @Override
            public void reject(long line, String reason) {
              read.add(line + ": " + reason);
            }

            @Override
            public void note(String text) {
              notes.add(text);
            }
          });
      notes.addAll(converter.notes());
    }
    return read;
  }
}
