package io.viewstream.server.http;

import io.javalin.http.Context;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.common.background.Environment;
import io.viewstream.http.ClientConnection;
import io.viewstream.http.HttpLimits;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;

/**
 * Reads and discards the rest of a request body, when the request was refused or its route needs no
 * body. Many clients read no answer until they have sent their whole body. If the server closed the
 * connection first, they would see a reset in place of the answer. Discarding stops after 30
 * seconds, or after twice the request limit but at least 128 MB.
 */
final class UnreadBody {
  private static final int BUFFER_BYTES = 16_384;
  private static final Duration MAX_DRAIN = Duration.ofSeconds(30);

  private final long maxBytes;

  UnreadBody(HttpLimits limits) {
    maxBytes = 2L * Math.max(limits.requestBytes(), 64_000_000);
  }

  /**
   * Discards what a successful route left unread. Otherwise Jetty would close the connection,
   * although the answer did not announce that.
   */
  void finish(Context context, SlowClientMonitor client) throws IOException {
    if (context.req().getContentLengthLong() != bytesRead(context) && prepare(context, client)) {
      drain(context, client);
    }
  }

  private static long bytesRead(Context context) {
    return ClientConnection.of(context).bodyBytesRead();
  }

  /**
   * Returns whether to discard the body once the answer is sent. If there is a body that will not
   * be discarded, it adds {@code Connection: close} to the answer.
   */
  boolean prepare(Context context, SlowClientMonitor client) {
    long declared = context.req().getContentLengthLong();
    if (declared <= 0 && context.header("Transfer-Encoding") == null) {
      return false;
    }
    long read = bytesRead(context);
    boolean neverInvited = read == 0 && "100-continue".equalsIgnoreCase(context.header("Expect"));
    boolean drain = !neverInvited && declared - read <= maxBytes && !client.isCutOff();
    if (!drain) {
      context.header("Connection", "close");
    }
    return drain;
  }

  void drain(Context context, SlowClientMonitor client) throws IOException {
    InputStream body = client.watch(context.req().getInputStream());
    byte[] scratch = new byte[BUFFER_BYTES];
    long deadline = Environment.SYSTEM.nanoTime() + MAX_DRAIN.toNanos();
    long drained = 0;
    for (int count = 0;
        count >= 0 && drained <= maxBytes && Environment.SYSTEM.nanoTime() - deadline < 0;
        count = body.read(scratch)) {
      drained += count;
    }
  }
}
