package io.viewstream.server.http;

import static java.util.Objects.requireNonNull;

import io.javalin.http.Context;
import io.viewstream.common.admission.SlowClientMonitor;
import io.viewstream.http.HttpLimits;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.server.Request;

/**
 * What is left of a request that was refused, or whose route has no use for a body. Many clients
 * read no answer until they have sent all of their body, and would see only a reset if the server
 * closed on them.
 */
final class UnreadBody {
  private static final int BUFFER_BYTES = 16_384;
  private static final Duration MAX_DRAIN = Duration.ofSeconds(30);

  private final long maxBytes;

  UnreadBody(HttpLimits limits) {
    maxBytes = 2L * Math.max(limits.requestBytes(), 64_000_000);
  }

  /** After a success. Jetty would otherwise close a connection that the answer did not say ends. */
  void finish(Context context, SlowClientMonitor client) throws IOException {
    if (context.req().getContentLengthLong() != bytesRead(context) && prepare(context, client)) {
      drain(context, client);
    }
  }

  private static long bytesRead(Context context) {
    return Request.getContentBytesRead(
        requireNonNull(ServletContextRequest.getServletContextRequest(context.req())));
  }

  /** Whether to drain once the answer is sent. If not, the answer says that the connection ends. */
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
    long deadline = System.nanoTime() + MAX_DRAIN.toNanos();
    long drained = 0;
    for (int count = 0;
        count >= 0 && drained <= maxBytes && System.nanoTime() - deadline < 0;
        count = body.read(scratch)) {
      drained += count;
    }
  }
}
