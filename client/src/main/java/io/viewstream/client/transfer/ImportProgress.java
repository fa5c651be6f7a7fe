package io.viewstream.client.transfer;

import io.viewstream.client.http.ServerClient;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Counts the records that were written, already present or rejected. It is thread-safe. */
public final class ImportProgress {
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong present = new AtomicLong();
  private final AtomicLong rejected = new AtomicLong();
  private final Map<Remark, Long> remarks = new EnumMap<>(Remark.class);
  private final Listener listener;

  /** Something that became of records, which the three counts do not show. */
  enum Remark {
    REPLACED("Replaced, because an earlier import stored them with other options: %,d."),
    STAYS_EDITED(
        "Edited since they were imported, and left as they are: %,d. Pass --overwrite to replace them."),
    STAYS_DELETED(
        "Deleted since they were imported, and not brought back: %,d. Pass --overwrite without --skip-deleted to bring them back."),
    BROUGHT_BACK(
        "Deleted in the database, and brought back: %,d. Pass --skip-deleted to leave such records out."),
    COPY_DELETED(
        "Documents that an earlier import made of these records under other ids were deleted: %,d."),
    COPY_REMAINS(
        "Documents that an earlier import made of these records under other ids could not be deleted: %,d.");

    private final String message;

    Remark(String message) {
      this.message = message;
    }
  }

  /** Receives each note about a file, and, with its line, the reason for each rejected record. */
  @FunctionalInterface
  public interface Listener {
    void onMessage(String file, OptionalLong line, String text);
  }

  /** Formats each message as one line that is safe to print on a terminal. */
  public ImportProgress(Consumer<String> messages) {
    this(
        (file, line, text) ->
            messages.accept(
                ServerClient.printable(
                    file + (line.isPresent() ? ", line " + line.getAsLong() : "") + ": " + text)));
  }

  public ImportProgress(Listener listener) {
    this.listener = listener;
  }

  public long written() {
    return written.get();
  }

  /** The records that the database had already. */
  public long present() {
    return present.get();
  }

  public long rejected() {
    return rejected.get();
  }

  public long total() {
    return written() + present() + rejected();
  }

  void addWritten() {
    written.incrementAndGet();
  }

  void addPresent() {
    present.incrementAndGet();
  }

  void addPresent(Remark remark) {
    addPresent();
    add(remark);
  }

  synchronized void add(Remark remark) {
    remarks.merge(remark, 1L, Long::sum);
  }

  /** Reports the remarks since the last call, as notes about this file. */
  synchronized void noteRemarks(String file) {
    remarks.forEach(
        (remark, count) -> note(file, String.format(Locale.ROOT, remark.message, count)));
    remarks.clear();
  }

  void reject(String file, long line, String reason) {
    rejected.incrementAndGet();
    listener.onMessage(file, OptionalLong.of(line), reason);
  }

  void note(String file, String text) {
    listener.onMessage(file, OptionalLong.empty(), text);
  }
}
