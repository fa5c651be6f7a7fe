package io.viewstream.it.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.http.HttpHeaders;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A server's whole answer to a request. */
public record Answer(String request, int status, HttpHeaders headers, byte[] bytes) {
  public String text() {
    return new String(bytes, UTF_8);
  }

  public JsonNode json() {
    return Json.parse(text()).orElseThrow(() -> new AssertionError("Not JSON: " + this));
  }

  public Optional<String> header(String name) {
    return headers.firstValue(name);
  }

  public Answer expect(int expectedStatus) {
    if (status != expectedStatus) {
      throw new AssertionError("Expected " + expectedStatus + ": " + this);
    }
    return this;
  }

  /** The body of an answer that must be a success. */
  public JsonNode ok() {
    if (status / 100 != 2) {
      throw new AssertionError("Expected a success: " + this);
    }
    return json();
  }

  public List<JsonNode> rows() {
    List<JsonNode> rows = new ArrayList<>();
    ok().required("rows").forEach(rows::add);
    return rows;
  }

  @Override
  public String toString() {
    String text = text();
    return request + " answered " + status + " " + text.substring(0, Math.min(1000, text.length()));
  }
}
