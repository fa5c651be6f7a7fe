package io.viewstream.replicator.remote;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.http.PeerClient;
import io.viewstream.client.http.PeerClient.Body;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.replicator.protocol.Endpoint;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Sends requests under one URL of another server, and turns their failures into {@code
 * ApiException}.
 */
public final class Peer implements AutoCloseable {
  /** The limit on an answer that is parsed whole, and on one document of a longer answer. */
  static final int MAX_JSON_BYTES = 12_000_000;

  private static final int MAX_MESSAGE_CHARACTERS = 1000;

  /**
   * A shorter secret is left in a message, where it is more likely to be part of an ordinary word.
   */
  private static final int MIN_HIDDEN_CHARACTERS = 4;

  private final EndpointAddress.Remote address;
  private final PeerClient client;
  private final Duration timeout;

  public Peer(EndpointAddress.Remote address, AllowedHosts hosts, Duration timeout) {
    this.address = address;
    this.client = new PeerClient(address.url(), address.headers(), hosts::require);
    this.timeout = timeout;
  }

  public String name() {
    return address.name();
  }

  public JsonNode get(String path) {
    return json(request("GET", path, Optional.empty()));
  }

  /** As {@link #get}, but empty if the answer is 404. */
  public Optional<JsonNode> find(String path) {
    try {
      return Optional.of(get(path));
    } catch (ApiException failure) {
      if (failure.code() == ErrorCode.NOT_FOUND) {
        return Optional.empty();
      }
      throw failure;
    }
  }

  public JsonNode send(String method, String path, JsonNode body) {
    return json(request(method, path, Optional.of(Body.json(Json.bytes(body)))));
  }

  PeerClient.Request request(String method, String path, Optional<Body> body) {
    return new PeerClient.Request(method, path, body, false, timeout);
  }

  JsonNode json(PeerClient.Request request) {
    try {
      return jsonOrRefusal(request);
    } catch (RequestFailure failure) {
      throw translate(failure);
    }
  }

  /** As {@link #json}, but it throws {@link RequestFailure} for an error status. */
  JsonNode jsonOrRefusal(PeerClient.Request request) {
    byte[] answer;
    try (InputStream in = client.open(request)) {
      answer = in.readNBytes(MAX_JSON_BYTES + 1);
    } catch (IOException e) {
      throw brokeOff(e);
    }
    if (answer.length > MAX_JSON_BYTES) {
      throw unexpected("more than " + MAX_JSON_BYTES + " bytes. Lower `worker_batch_size`");
    }
    try {
      return Json.parse(answer);
    } catch (ApiException notJson) {
      throw unexpected("something other than JSON. Check the URL");
    }
  }

  InputStream open(PeerClient.Request request) {
    try {
      return client.open(request);
    } catch (RequestFailure failure) {
      throw translate(failure);
    }
  }

  /** Reads a row of an answer that says why a revision was not read or written. */
  Endpoint.Refusal refusal(JsonNode row) {
    return new Endpoint.Refusal(
        row.path("id").asText(),
        row.path("rev").asText(),
        clean(row.path("error").asText()),
        clean(ServerClient.reasonOf(row)));
  }

  ApiException brokeOff(IOException cause) {
    return ErrorCode.SERVICE_UNAVAILABLE.because(
        clean("The answer of " + name() + " broke off: " + cause.getMessage()));
  }

  /** Returns the failure for an answer that does not follow the protocol. */
  ApiException unexpected(String what) {
    return ErrorCode.BAD_GATEWAY.because(name() + " answered with " + what + ".");
  }

  ApiException translate(RequestFailure failure) {
    int status = failure.status();
    ErrorCode code =
        switch (status) {
          case 400 -> ErrorCode.BAD_REQUEST;
          case 401 -> ErrorCode.UNAUTHORIZED;
          case 403 -> ErrorCode.FORBIDDEN;
          case 404 -> ErrorCode.NOT_FOUND;
          case 412 -> ErrorCode.FILE_EXISTS;
          case 408, 409, 429 -> ErrorCode.SERVICE_UNAVAILABLE;
          default ->
              status >= 500 && status != 501
                  ? ErrorCode.SERVICE_UNAVAILABLE
                  : ErrorCode.BAD_GATEWAY;
        };
    return code.because(clean(String.valueOf(failure.getMessage())));
  }

  /**
   * Makes another server's text fit for a log or an answer. That server may quote the credentials
   * that it got.
   */
  String clean(String text) {
    String cleaned = text;
    for (String secret : address.secrets()) {
      cleaned =
          secret.length() < MIN_HIDDEN_CHARACTERS ? cleaned : cleaned.replace(secret, "*****");
    }
    return ServerClient.printable(
        cleaned.substring(0, Math.min(cleaned.length(), MAX_MESSAGE_CHARACTERS)));
  }

  /** Returns a document's path, with its leading slash. */
  public static String pathOf(String id) {
    return "/" + segment(id).replaceFirst("^(_design|_local)%2F", "$1/");
  }

  /** Dots alone are encoded too, since a proxy would take them for steps in the path. */
  static String segment(String text) {
    return text.matches("\\.\\.?") ? text.replace(".", "%2E") : UrlText.encodeSegment(text);
  }

  /** Returns a query string, with its question mark. */
  public static String query(Map<String, String> parameters) {
    return parameters.isEmpty()
        ? ""
        : parameters.entrySet().stream()
            .map(
                each ->
                    UrlText.encodeSegment(each.getKey())
                        + "="
                        + UrlText.encodeSegment(each.getValue()))
            .collect(Collectors.joining("&", "?", ""));
  }

  @Override
  public void close() {
    client.close();
  }
}
