package io.viewstream.query.functions;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.access.SecurityObject;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.Exchange;
import io.viewstream.query.documents.DatabaseInfos;
import io.viewstream.store.Reads;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a function may see of a request, as its argument {@code req}. The author of a function must
 * not learn the caller's password, session or token, so it has no credentials.
 *
 * @param rawPath the path and the query string as they were sent
 * @param path the decoded segments of the path
 * @param peer the caller's IP address
 */
public record FunctionRequest(
    String method,
    String rawPath,
    List<String> path,
    Map<String, String> query,
    Map<String, String> headers,
    String peer,
    User user) {
  private static final Pattern WORD_START = Pattern.compile("(?<=^|-)[a-z]");
  private static final List<String> SECRET_HEADERS =
      List.of("Authorization", "Proxy-Authorization", "Cookie");

  public static FunctionRequest of(Exchange exchange, List<String> path) {
    Map<String, String> headers = new LinkedHashMap<>();
    exchange.headers().forEach((name, value) -> headers.put(capitalized(name), value));
    Stream.concat(SECRET_HEADERS.stream(), exchange.caller().tokenHeaders().stream())
        .map(FunctionRequest::capitalized)
        .forEach(headers::remove);
    return new FunctionRequest(
        exchange.method(),
        exchange.target(),
        path,
        exchange.query(),
        headers,
        exchange.remoteAddress(),
        exchange.caller().user());
  }

  /** Describes a {@code GET} that the server makes of itself, as a replication does. */
  public static FunctionRequest internal(List<String> path, Map<String, String> query, User user) {
    String rawPath =
        path.stream().map(UrlText::encodeSegment).collect(Collectors.joining("/", "/", "?"))
            + new TreeMap<>(query)
                .entrySet().stream()
                    .map(
                        pair ->
                            UrlText.encodeSegment(pair.getKey())
                                + "="
                                + UrlText.encodeSegment(pair.getValue()))
                    .collect(Collectors.joining("&"));
    return new FunctionRequest("GET", rawPath, path, query, Map.of(), "127.0.0.1", user);
  }

  /**
   * Builds {@code req}, with what it says about the database. Its {@code id}, {@code body} and
   * {@code form} are those of a request without a document and a body, and the caller may replace
   * them.
   */
  public ObjectNode read(Namespace namespace, Reads reads, Database database) {
    ObjectNode request = Json.object().put("method", method).put("raw_path", rawPath);
    path.forEach(request.putArray("path")::add);
    request.set("requested_path", request.get("path"));
    query.forEach(request.putObject("query")::put);
    headers.forEach(request.putObject("headers")::put);
    request.putObject("cookie");
    request.putObject("form");
    request
        .putNull("id")
        .put("body", "undefined")
        .put("peer", peer)
        .put("uuid", DocumentIds.generate(namespace.environment()));
    request.set("userCtx", user.toJson().put("db", database.name()));
    request.set("info", new DatabaseInfos(namespace).read(reads, List.of(database)).get(0));
    return request.set("secObj", SecurityObject.read(reads, database.keys()).json());
  }

  /**
   * Returns a header's name as CouchDB shows it, such as {@code X-Tenant-Id}, whatever case it was
   * sent in.
   */
  private static String capitalized(String name) {
    return WORD_START
        .matcher(name.toLowerCase(Locale.ROOT))
        .replaceAll(letter -> letter.group().toUpperCase(Locale.ROOT));
  }
}
