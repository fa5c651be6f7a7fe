package io.viewstream.javascript;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.javascript.graal.Values;
import java.util.concurrent.Executor;

/**
 * Implements {@code start}, {@code send} and {@code getRow} for one call of a list function. It
 * holds one batch of rows and about 64 kB of output, and pauses the function to exchange either
 * with the {@link ListHost}.
 */
final class ListStream {
  private static final int BUFFER_CHARACTERS = 65_536;

  private final ProgramContext context;
  private final LimitEnforcer enforcer;
  private final Executor caller;
  private final ListHost host;
  private final StringBuilder buffer = new StringBuilder();
  private ListHost.Rows batch;
  private int rowsTaken;
  private byte[] response = {'{', '}'};

  /**
   * {@code caller} runs a task on the thread that waits for the function, and returns when it has
   * ended.
   */
  ListStream(
      ProgramContext context,
      LimitEnforcer enforcer,
      Executor caller,
      ListHost host,
      ListHost.Rows first) {
    this.context = context;
    this.enforcer = enforcer;
    this.caller = caller;
    this.host = host;
    this.batch = first;
  }

  static long bytesOf(ListHost.Rows batch) {
    return batch.rows().stream().mapToLong(row -> row.length).sum();
  }

  Object start(Object options) {
    response = PageFunctions.json(context, options);
    return Values.UNDEFINED;
  }

  Object send(Object text) {
    append(text);
    if (buffer.length() >= BUFFER_CHARACTERS) {
      // The second half of a surrogate pair may come with the next call.
      boolean endsInHalfAPair = Character.isHighSurrogate(buffer.charAt(buffer.length() - 1));
      ListHost.Output output = take(buffer.length() - (endsInHalfAPair ? 1 : 0));
      caller.execute(() -> host.write(output));
    }
    return Values.UNDEFINED;
  }

  /** Each new batch renews the call's limits, so that they do not bound the number of rows. */
  Object nextRow() {
    if (rowsTaken == batch.rows().size() && batch.more()) {
      caller.execute(
          () -> {
            batch = host.nextRows();
            enforcer.renew(bytesOf(batch));
          });
      rowsTaken = 0;
    }
    return rowsTaken < batch.rows().size()
        ? context.reader().writable(batch.rows().get(rowsTaken++))
        : Values.NULL;
  }

  /** Returns the output that the host has not been given, followed by the function's result. */
  ListHost.Output finish(Object result) {
    append(result);
    return take(buffer.length());
  }

  private void append(Object value) {
    String text = Values.toText(value);
    PageFunctions.requireWithinLimit(text.length());
    buffer.append(text);
  }

  private ListHost.Output take(int characters) {
    byte[] text = buffer.substring(0, characters).getBytes(UTF_8);
    buffer.delete(0, characters);
    return new ListHost.Output(response, text);
  }
}
