package io.viewstream.client.http;

import java.io.IOException;
import java.net.SocketException;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.NoHttpResponseException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.impl.io.HttpRequestExecutor;
import org.apache.hc.core5.http.io.HttpClientConnection;
import org.apache.hc.core5.http.io.HttpResponseInformationCallback;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.jspecify.annotations.Nullable;

/**
 * Reads the answer even if the connection breaks while the body is sent. A server that refuses a
 * large body answers and closes without reading the rest, and the library would report only a
 * broken pipe.
 */
final class EarlyRefusalExecutor extends HttpRequestExecutor {
  EarlyRefusalExecutor(Http1Config config) {
    super(config, null, null);
  }

  @Override
  public ClassicHttpResponse execute(
      ClassicHttpRequest request,
      HttpClientConnection connection,
      @Nullable HttpResponseInformationCallback callback,
      HttpContext context)
      throws IOException, HttpException {
    if (request.getEntity() == null || request.containsHeader("Expect")) {
      return super.execute(request, connection, callback, context);
    }
    boolean broken = false;
    connection.sendRequestHeader(request);
    try {
      connection.sendRequestEntity(request);
      connection.flush();
    } catch (SocketException closedByTheServer) {
      broken = true;
    }
    ClassicHttpResponse answer;
    do {
      answer = connection.receiveResponseHeader();
    } while (answer != null && answer.getCode() < 200);
    if (answer == null || (broken && answer.getCode() < 300)) {
      throw new NoHttpResponseException("The server closed the connection");
    }
    connection.receiveResponseEntity(answer);
    if (broken) {
      answer.setHeader("Connection", "close");
    }
    return answer;
  }
}
