package io.viewstream.client.transfer;

import io.viewstream.files.InputFile;
import io.viewstream.files.ReadOptions;
import io.viewstream.files.RecordConverter;
import io.viewstream.files.RecordFiles;
import io.viewstream.files.SourceRecord;
import io.viewstream.files.text.UnreadableTextException;
import java.io.EOFException;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.zip.ZipException;

/** Reads the files of an import as documents, and reports the records that are none. */
public final class RecordSource {
  private final ReadOptions options;
  private final RecordConverter converter;
  private final ImportProgress progress;
  private final IdAssigner idAssigner;
  private final Set<String> notedConversions = new HashSet<>();
  private long records;

  /**
   * Checks the flags against the files, and reads them as far as that takes.
   *
   * @param viewFields the fields that views are to be defined on
   * @throws UnreadableTextException if a flag names a field that no record has
   */
  public RecordSource(
      List<InputFile> files, ReadOptions options, List<String> viewFields, ImportProgress progress)
      throws UnreadableTextException {
    this.options = options;
    this.converter = new RecordConverter(files, options, viewFields);
    this.progress = progress;
    this.idAssigner = new IdAssigner(converter);
  }

  RecordConverter converter() {
    return converter;
  }

  ImportProgress progress() {
    return progress;
  }

  /**
   * Passes each document of the file on, and returns whether it could be read to its end.
   *
   * @param observer sees each record before it is converted, even one that is then rejected
   * @param afterLast runs before the last notes are given
   */
  boolean read(
      InputFile file,
      Consumer<SourceRecord> observer,
      Consumer<ImportRecord> documents,
      Runnable afterLast) {
    long before = records;
    Optional<String> fault = Optional.empty();
    try {
      RecordFiles.read(file, options, sink(file.name(), observer, documents));
    } catch (EOFException | ZipException e) {
      fault = Optional.of("The gzip data is damaged or cut short.");
    } catch (IOException e) {
      fault = Optional.of(String.valueOf(e.getMessage()));
    }
    afterLast.run();
    converter.notes().stream()
        .filter(notedConversions::add)
        .forEach(note -> progress.note(file.name(), note));
    progress.noteRemarks(file.name());
    if (fault.isPresent() || records == before) {
      progress.note(file.name(), fault.orElse("There are no records."));
    }
    return fault.isEmpty();
  }

  private SourceRecord.Sink sink(
      String file, Consumer<SourceRecord> observer, Consumer<ImportRecord> documents) {
    return new SourceRecord.Sink() {
      @Override
      public void accept(SourceRecord record) throws IOException {
        records++;
        observer.accept(record);
        documents.accept(idAssigner.identify(file, record));
      }

      @Override
      public void reject(long line, String reason) {
        records++;
        progress.reject(file, line, reason);
      }

      @Override
      public void note(String text) {
        progress.note(file, text);
      }
    };
  }
}
