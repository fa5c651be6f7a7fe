package io.viewstream.find.answer;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.JsonBuilder;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends an answer that may be long or slow. A short and quick one is sent whole at its end, so
 * until then a failure is an ordinary error answer.
 */
public final class AnswerWriter {
  private static final int BUFFERED_BYTES = 256_000;

  /** Only a write reveals that the client has gone, so after this long a query sends spaces. */
  private static final Duration FIRST_SILENCE = Duration.ofSeconds(2);

  private static final Duration LATER_SILENCE = Duration.ofMillis(250);

  /** Where an answer goes. */
  public interface Destination {
    /** Sends a whole answer. */
    void send(byte[] json) throws IOException;

    /** Begins an answer of unknown length. */
    OutputStream stream() throws IOException;
  }

  private final Destination destination;
  private final LongSupplier nanoClock;
  private JsonBuilder json = new JsonBuilder(4096);
  private @Nullable OutputStream out;
  private long nextWriteNanos;

  public AnswerWriter(Destination destination, LongSupplier nanoClock) {
    this.destination = destination;
    this.nanoClock = nanoClock;
    this.nextWriteNanos = nanoClock.getAsLong() + FIRST_SILENCE.toNanos();
  }

  /** Returns the text that has not been sent. Append only whole tokens to it. */
  JsonBuilder json() {
    return json;
  }

  long nanoTime() {
    return nanoClock.getAsLong();
  }

  /** Sends what is due. Throws {@link UncheckedIOException} if the client has gone. */
  void tick() {
    boolean silent = nanoClock.getAsLong() - nextWriteNanos > 0;
    if (!silent && json.size() < BUFFERED_BYTES) {
      return;
    }
    if (silent && out == null) {
      RequestBudget.waitLong();
    }
    try {
      flush();
    } catch (IOException gone) {
      throw new UncheckedIOException(gone);
    }
  }

  private void flush() throws IOException {
    if (out == null) {
      out = destination.stream();
    }
    json.literal(" ").drainTo(out);
    out.flush();
    nextWriteNanos = nanoClock.getAsLong() + LATER_SILENCE.toNanos();
  }

  void finish() throws IOException {
    if (out == null) {
      destination.send(json.toArray());
    } else {
      json.literal("\n").drainTo(out);
    }
  }

  /** Discards the answer so far. Returns false if some of it has been sent. */
  boolean takeBack() {
    json = new JsonBuilder(4096);
    return out == null;
  }

  /**
   * An answer that has begun cannot change its status, and its connection will be broken. This adds
   * the cause to its text first.
   */
  void reportLate(ApiException refusal) throws IOException {
    if (out != null) {
      json.literal("\n{").refusal(refusal).literal("}\n");
      flush();
    }
  }
}
