package io.viewstream.server.transfer;

import io.viewstream.server.client.ServerClient;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** What became of the records so far. Safe for many threads. */
public final class Tally {
  private final AtomicLong written = new AtomicLong();
  private final AtomicLong present = new AtomicLong();
  private final AtomicLong rejected = new AtomicLong();
  private final Consumer<String> messages;

  public Tally(Consumer<String> messages) {
    this.messages = messages;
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
    say(file + ", line " + line, reason);
  }

  void say(String place, String text) {
    messages.accept(ServerClient.printable(place + ": " + text));
  }
}
