package io.viewstream.http;

import java.io.IOException;

/**
 * The declaration of one HTTP method on one path: who may use it, and the code that answers it. A
 * {@code GET} route answers {@code HEAD} too.
 *
 * @param pattern the path, whose segments are literals or parameters such as {@code {db}}. The
 *     parameter {@code {doc}} also matches the two segments of a design or local document's id, and
 *     a final {@code {name...}} matches one segment or more.
 * @param speculative whether the handler may begin while the caller's rights are only assumed, as a
 *     {@link io.viewstream.store.Speculation} allows. That saves two round trips. The handler must
 *     have no effect before its first transaction or its answer, which is true of every {@code
 *     GET}.
 * @param anyContentType whether a {@code POST} may have a body that is not JSON, such as a form
 */
public record Route(
    String method,
    String pattern,
    AccessRule access,
    FullDiskRule onFullDisk,
    boolean speculative,
    boolean anyContentType,
    Handler handler) {
  /** Answers one request, or throws {@code ApiException}. */
  @FunctionalInterface
  public interface Handler {
    void handle(Exchange exchange) throws IOException;
  }

  /**
   * Declares a route that a full disk refuses, unless its method is {@code GET} or {@code DELETE}.
   */
  public static Route of(String method, String pattern, AccessRule access, Handler handler) {
    boolean storesNothing = method.equals("GET") || method.equals("DELETE");
    return new Route(
        method,
        pattern,
        access,
        storesNothing ? FullDiskRule.ALLOWED : FullDiskRule.REFUSED,
        method.equals("GET"),
        /* anyContentType= */ false,
        handler);
  }

  public static Route get(String pattern, AccessRule access, Handler handler) {
    return of("GET", pattern, access, handler);
  }

  public static Route post(String pattern, AccessRule access, Handler handler) {
    return of("POST", pattern, access, handler);
  }

  public static Route put(String pattern, AccessRule access, Handler handler) {
    return of("PUT", pattern, access, handler);
  }

  public static Route delete(String pattern, AccessRule access, Handler handler) {
    return of("DELETE", pattern, access, handler);
  }

  public Route withFullDiskRule(FullDiskRule rule) {
    return new Route(method, pattern, access, rule, speculative, anyContentType, handler);
  }

  public Route asSpeculative() {
    return new Route(method, pattern, access, onFullDisk, true, anyContentType, handler);
  }

  public Route withAnyContentType() {
    return new Route(
        method, pattern, access, onFullDisk, speculative, /* anyContentType= */ true, handler);
  }

  /** Returns the same declaration with another handler, for code that wraps or replaces routes. */
  public Route withHandler(Handler other) {
    return new Route(method, pattern, access, onFullDisk, speculative, anyContentType, other);
  }
}
