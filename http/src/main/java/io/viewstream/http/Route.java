package io.viewstream.http;

import java.io.IOException;

/**
 * One method on one path.
 *
 * @param pattern segments that are literals or {@code {names}}. {@code {doc}} also takes the two
 *     segments of a design or local document's id, and a final {@code {name...}} takes one or more.
 *     A {@code GET} route answers {@code HEAD} too.
 */
public record Route(String method, String pattern, Handler handler) {
  /** Answers one request, or throws {@code ApiException}. */
  @FunctionalInterface
  public interface Handler {
    void handle(Exchange exchange) throws IOException;
  }

  public static Route get(String pattern, Handler handler) {
    return new Route("GET", pattern, handler);
  }

  public static Route post(String pattern, Handler handler) {
    return new Route("POST", pattern, handler);
  }

  public static Route put(String pattern, Handler handler) {
    return new Route("PUT", pattern, handler);
  }

  public static Route delete(String pattern, Handler handler) {
    return new Route("DELETE", pattern, handler);
  }
}
