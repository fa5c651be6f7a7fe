package io.viewstream.client.http;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import java.net.URI;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Optional;

/** A database on a server that has been seen to answer. */
public record DatabaseAddress(ServerClient client, String name) {
  /**
   * Works out whether the URL is the server's or the database's. A path alone does not tell,
   * because a proxy may serve the whole server under one.
   *
   * @param name the database's name, if it was given apart from the URL
   * @param waits whether to wait a minute for a server that does not answer
   * @return empty if neither names a database
   */
  public static Optional<DatabaseAddress> find(String url, Optional<String> name, boolean waits) {
    ServerClient given = new ServerClient(url);
    String path = URI.create(given.url()).getRawPath();
    if (path.isEmpty() && name.isEmpty()) {
      return Optional.empty();
    }
    String last = path.substring(path.lastIndexOf('/') + 1);
    JsonNode answer = probe(given, waits);
    String inUrl = URLDecoder.decode(last.replace("+", "%2B"), StandardCharsets.UTF_8);
    boolean isDatabase =
        !path.isEmpty()
            && !answer.has("couchdb")
            && (answer.has("db_name") || answer.has("missing") || name.orElse(inUrl).equals(inUrl));
    if (!isDatabase) {
      return name.map(database -> new DatabaseAddress(given, database));
    }
    if (!name.orElse(inUrl).equals(inUrl)) {
      throw new StartupException(
          "--url names the database `"
              + inUrl
              + "`, and --db names another. Leave one of them out.");
    }
    return Optional.of(
        new DatabaseAddress(new ServerClient(url.replaceFirst("/[^/]+/*$", "")), inUrl));
  }

  /**
   * Returns what the URL answers. A refusal gives an empty object, or one with {@code missing} for
   * a 404 about a database.
   */
  private static JsonNode probe(ServerClient client, boolean waits) {
    try {
      return waits ? Retries.withRetries(() -> client.json("GET", "/")) : client.json("GET", "/");
    } catch (RequestFailure e) {
      if (e.isUnanswered()) {
        throw new StartupException(
            "No server answers at "
                + client.url()
                + " ("
                + String.valueOf(e.getMessage()).replaceFirst(".* failed: ", "")
                + "). Start one with `viewstream serve`, name another with --url, or pass --wait.");
      }
      return e.status() == 404 && e.reason().startsWith("Database")
          ? Json.object().put("missing", true)
          : Json.object();
    }
  }

  public String path() {
    return "/" + UrlText.encodeSegment(name);
  }
}
