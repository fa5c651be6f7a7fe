package io.viewstream.client.transfer;

import io.viewstream.client.http.ServerClient;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Counts the records that were written, already present or rejected. It is thread-safe. */
public final class ImportProgress {
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong present = new AtomicLong();
  private final AtomicLong rejected = new AtomicLong();
  private final Listener listener;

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

  void reject(String file, long line, String reason) {
    rejected.incrementAndGet();
    listener.onMessage(file, OptionalLong.of(line), reason);
  }

  void note(String file, String text) {
    listener.onMessage(file, OptionalLong.empty(), text);
  }
}
