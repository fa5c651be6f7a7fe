package io.viewstream.server.console;

import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import java.io.IOException;
import java.io.InputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Serves the console at {@code /_utils}, from the resources under {@code console/}. */
public final class ConsoleFiles {
  /**
   * The Content-Security-Policy. With Trusted Types required, the browser refuses to parse any
   * string as markup or code.
   */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
          + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
          + "require-trusted-types-for 'script'; trusted-types 'none'";

  /**
   * Matches a file's name. The only dot allowed is the extension's, so {@code ..} cannot lead out
   * of the folder.
   */
  private static final Pattern NAME = Pattern.compile("(?:[a-z]+/)?[a-z-]+\\.([a-z]+)");

  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html; charset=utf-8",
          "js", "text/javascript; charset=utf-8",
          "css", "text/css; charset=utf-8",
          "svg", "image/svg+xml");

  private ConsoleFiles() {}

  public static List<Route> routes() {
    return List.of(
        Route.get("/_utils", AccessRule.UNCHECKED, exchange -> send(exchange, "index.html")),
        Route.get(
            "/_utils/{name...}",
            AccessRule.UNCHECKED,
            exchange -> send(exchange, exchange.path("name"))));
  }

  private static void send(Exchange exchange, String name) throws IOException {
    Matcher parts = NAME.matcher(name);
    String type = parts.matches() ? TYPES.get(parts.group(1)) : null;
    try (InputStream file =
        type == null ? null : ConsoleFiles.class.getResourceAsStream("/console/" + name)) {
      if (type == null || file == null) {
        throw ErrorCode.NOT_FOUND.because("The console has no such file.");
      }
      byte[] content = file.readAllBytes();
      exchange
          .setHeader("Content-Security-Policy", POLICY)
          .setEntityTag(HexFormat.of().formatHex(Digests.md5().digest(content)));
      if (exchange.isCached()) {
        exchange.answerWithoutBody(304);
      } else {
        exchange.stream(200, type).write(content);
      }
    }
  }
}
