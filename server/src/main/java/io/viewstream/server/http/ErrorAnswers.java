package io.viewstream.server.http;

import io.javalin.http.Context;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.http.ClientConnection;
import io.viewstream.store.StoreException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.concurrent.TimeoutException;
import java.util.zip.ZipException;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.util.Callback;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns exceptions, and the requests that Jetty refuses itself, into JSON answers with {@code
 * error} and {@code reason}.
 */
final class ErrorAnswers {
  private static final Logger LOG = LoggerFactory.getLogger(ErrorAnswers.class);

  private ErrorAnswers() {}

  static ApiException tooSlow() {
    return ErrorCode.REQUEST_TIMEOUT.because(
        "The request came too slowly while the server was busy. Try again.");
  }

  /**
   * Sends the error answer. If part of another answer has been sent already, it breaks the
   * connection instead and returns false.
   */
  static boolean send(Context context, Throwable failure) throws IOException {
    ApiException error = translate(failure);
    if (context.res().isCommitted()) {
      ClientConnection.of(context).abort(failure);
      return false;
    }
    context.res().resetBuffer();

    context.res().setHeader("Content-Encoding", null);
    context.res().setHeader("ETag", null);
    if (error.code() == ErrorCode.UNAUTHORIZED && wantsChallenge(context)) {
      context.header("WWW-Authenticate", "Basic realm=\"Viewstream\", charset=\"UTF-8\"");
    } else if (error.code().status() == HttpStatus.SERVICE_UNAVAILABLE_503
        || error.code() == ErrorCode.TOO_MANY_REQUESTS) {
      context.header("Retry-After", "1");
    }
    context.header("X-Content-Type-Options", "nosniff");
    byte[] body = new JsonBuilder(128).literal("{").refusal(error).literal("}\n").toArray();
    context.status(error.code().status()).contentType("application/json");
    context.res().setContentLength(body.length);
    context.res().getOutputStream().write(body);
    return true;
  }

  /**
   * Returns whether a 401 answer should carry {@code WWW-Authenticate}. That header makes a browser
   * show its own password dialog, which would cover a page's sign-in form. So requests that are
   * marked as a script's do not get it, and {@code /_session} gets it only with {@code basic=true}.
   */
  private static boolean wantsChallenge(Context context) {
    if (context.path().equals("/_session")) {
      return "true".equals(UrlText.decodeQuery(context.queryString()).get("basic"));
    }
    return !"XMLHttpRequest".equals(context.header("X-Requested-With"));
  }

  /** Answers a request that Jetty refused before any route saw it. */
  static boolean sendFromJetty(Request request, Response response, Callback callback) {
    String name = HttpStatus.getMessage(response.getStatus());
    Object message =
        response.getStatus() == HttpStatus.URI_TOO_LONG_414
                || response.getStatus() == HttpStatus.REQUEST_HEADER_FIELDS_TOO_LARGE_431
            ? "The URL and the headers may have "
                + HttpServer.MAX_HEADER_BYTES
                + " bytes together. Send many keys with POST."
            : request.getAttribute(ErrorHandler.ERROR_MESSAGE);
    response
        .getHeaders()
        .put(RequestIds.HEADER, RequestIds.choose(request.getHeaders().get(RequestIds.HEADER)));
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, "application/json");
    response.write(
        true,
        ByteBuffer.wrap(
            body(
                name.toLowerCase(Locale.ROOT).replace(' ', '_'),
                message == null ? name : message.toString())),
        callback);
    return true;
  }

  private static ApiException translate(Throwable failure) {
    if (failure instanceof ApiException refusal) {
      return refusal;
    }
    if (failure instanceof StoreException) {
      return ErrorCode.SERVICE_UNAVAILABLE.because(String.valueOf(failure.getMessage()));
    }
    if (failure instanceof ZipException) {
      return ErrorCode.BAD_REQUEST.because(
          "The body is not valid gzip: " + failure.getMessage() + ".");
    }
    if (failure.getCause() instanceof TimeoutException && failure instanceof IOException) {
      return ErrorCode.REQUEST_TIMEOUT.because("The rest of the request did not come.");
    }
    if (failure instanceof IOException || failure instanceof HttpException) {
      return ErrorCode.BAD_REQUEST.because("The request could not be read to its end.");
    }
    if (failure instanceof OutOfMemoryError) {
      LOG.warn("A request was refused for lack of memory");
      return ErrorCode.SERVICE_UNAVAILABLE.because(
          "The server is short of memory. Try again, or send less at a time.");
    }
    LOG.error("A request failed", failure);
    return ErrorCode.INTERNAL_SERVER_ERROR.because("The server failed. Its log has the cause.");
  }

  private static byte[] body(String error, String reason) {
    return new JsonBuilder(128)
        .tree(Json.object().put("error", error).put("reason", reason))
        .literal("\n")
        .toArray();
  }
}
