package io.viewstream.simulator.cluster;

import io.javalin.http.Context;
import io.viewstream.http.ClientConnection;
import io.viewstream.server.http.Dispatcher;
import io.viewstream.simulator.runtime.Scheduler;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One request and its answer, in memory. It implements as much of Javalin's and the servlet
 * interfaces as the product uses, and any other call fails the run.
 */
final class MemoryRequest implements ClientConnection {
  private final String method;
  private final String path;
  private final @Nullable String query;
  private final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final int length;
  private final ByteArrayInputStream body;
  private final Map<String, String> answerHeaders = new HashMap<>();
  private final ByteArrayOutputStream answer = new ByteArrayOutputStream();
  private final HttpServletRequest request = proxy(HttpServletRequest.class, this::onRequest);
  private final HttpServletResponse response = proxy(HttpServletResponse.class, this::onResponse);
  private int status = 200;
  private boolean flushed;
  private boolean aborted;
  private Optional<Supplier<?>> rest = Optional.empty();

  MemoryRequest(String method, String target, Map<String, String> headers, byte[] body) {
    String[] parts = target.split("\\?", 2);
    this.method = method;
    this.path = parts[0];
    this.query = parts.length == 2 ? parts[1] : null;
    this.headers.putAll(headers);
    this.length = body.length;
    this.body = new ByteArrayInputStream(body);
  }

  /** Serves the request, and waits for the end of an answer that stays open. */
  void serve(Dispatcher dispatcher, Scheduler scheduler) {
    dispatcher.serve(proxy(Context.class, this::onContext));
    rest.ifPresent(start -> scheduler.await((CompletableFuture<?>) start.get()));
  }

  int status() {
    return aborted ? Answer.BROKEN : status;
  }

  String text() {
    return answer.toString(StandardCharsets.UTF_8);
  }

  @Override
  public void abort(Throwable failure) {
    aborted = true;
  }

  @Override
  public long bodyBytesRead() {
    return (long) length - body.available();
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private @Nullable Object onContext(Object context, Method call, Object[] arguments)
      throws Throwable {
    return switch (call.getName()) {
      case "req" -> request;
      case "res" -> response;
      case "future" -> {
        rest = Optional.of((Supplier<?>) arguments[0]);
        yield null;
      }
      default -> InvocationHandler.invokeDefault(context, call, arguments);
    };
  }

  private @Nullable Object onRequest(Object self, Method call, Object[] arguments) {
    return switch (call.getName()) {
      case "getMethod" -> method;
      case "getRequestURI" -> path;
      case "getQueryString" -> query;
      case "getHeader" -> headers.get((String) arguments[0]);
      case "getHeaderNames" -> Collections.enumeration(headers.keySet());
      case "getContentLengthLong" -> (long) length;
      case "getInputStream" -> new Input();
      case "getAttribute" -> arguments[0].equals(ATTRIBUTE) ? this : null;
      case "getRemoteAddr" -> "127.0.0.1";
      case "getCookies" -> null;
      case "isSecure" -> false;
      default -> throw new UnsupportedOperationException("MemoryRequest lacks " + call);
    };
  }

  private @Nullable Object onResponse(Object self, Method call, Object[] arguments) {
    return switch (call.getName()) {
      case "setStatus" -> {
        status = (int) arguments[0];
        yield null;
      }
      case "getStatus" -> status;
      case "setHeader", "addHeader" ->
          answerHeaders.put((String) arguments[0], (String) arguments[1]);
      case "getHeader" -> answerHeaders.get((String) arguments[0]);
      case "setContentType", "setContentLength" -> null;
      case "getOutputStream" -> new Output();
      case "isCommitted" -> flushed;
      case "resetBuffer" -> {
        answer.reset();
        yield null;
      }
      default -> throw new UnsupportedOperationException("MemoryRequest lacks " + call);
    };
  }

  private final class Input extends ServletInputStream {
    @Override
    public int read() {
      return body.read();
    }

    @Override
    public int read(byte[] target, int offset, int count) {
      return body.read(target, offset, count);
    }

    @Override
    public boolean isFinished() {
      return body.available() == 0;
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void setReadListener(ReadListener listener) {
      throw new UnsupportedOperationException();
    }
  }

  private final class Output extends ServletOutputStream {
    @Override
    public void write(int one) {
      answer.write(one);
    }

    @Override
    public void write(byte[] bytes, int offset, int count) {
      answer.write(bytes, offset, count);
    }

    @Override
    public void flush() {
      flushed = true;
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void setWriteListener(WriteListener listener) {
      try {
        listener.onWritePossible();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
