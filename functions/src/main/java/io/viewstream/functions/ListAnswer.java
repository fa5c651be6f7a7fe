package io.viewstream.functions;

import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.json.Json;
import io.viewstream.http.Exchange;
import io.viewstream.javascript.ListHost;
import io.viewstream.javascript.PageFunctions;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * Runs one list function, and streams its output to the client. The status and the headers are
 * those that it has set by its first piece of output.
 */
final class ListAnswer implements ListHost {
  /**
   * The request memory that stands for a paused function's context, rows and output. It makes the
   * request a large one, so admission control limits how many lists are paused, and cuts off their
   * slow readers when others need the memory.
   */
  private static final int PAUSED_BYTES = 4_000_000;

  /** Stops a function whose answer has begun and can have no body. */
  private static final class BodyUnwantedException extends RuntimeException {
    BodyUnwantedException() {
      super(null, null, false, false);
    }
  }

  private final Exchange exchange;
  private final ListRows rows;
  private @Nullable OutputStream out;

  ListAnswer(Exchange exchange, ListRows rows) {
    this.exchange = exchange;
    this.rows = rows;
  }

  void send(PageFunctions functions, CallReader.Call call) throws IOException {
    ListHost.Output end;
    try {
      end =
          functions.list(
              call.function(), rows.head(), Json.bytes(call.request()), rows.next(), this);
    } catch (UncheckedIOException clientIsGone) {
      throw clientIsGone.getCause();
    } catch (BodyUnwantedException e) {
      return;
    }
    RequestBudget.reserveTemporary(end.text().length);
    if (out == null) {
      FunctionResponse.parse(end.response(), 200).send(exchange, end.text());
    } else {
      out.write(end.text());
    }
  }

  @Override
  public ListHost.Rows nextRows() {
    return rows.next();
  }

  @Override
  public void write(ListHost.Output output) {
    RequestBudget.reserveForRead(output.text().length);
    try {
      if (out == null) {
        RequestBudget.reserve(PAUSED_BYTES);
        FunctionResponse response = FunctionResponse.parse(output.response(), 200);
        out = response.begin(exchange);
        if (exchange.isHead() || !response.allowsBody()) {
          out.flush();
          throw new BodyUnwantedException();
        }
      }
      out.write(output.text());
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
