package io.viewstream.simulator.cluster;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.json.Json;
import java.util.Arrays;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * A node's answer to a request.
 *
 * @param since the tick at which the request was sent. The answer must reflect all that was
 *     acknowledged before it.
 */
public record Answer(String request, long since, int status, String text) {
  /** The status of a request whose connection broke, or whose node died. */
  static final int BROKEN = 599;

  /** Whether the request met a fault. A write may then have been applied or not. */
  public boolean failed() {
    return status == 503 || status == BROKEN;
  }

  public JsonNode json() {
    return Json.parse(text);
  }

  /** Fails the run unless the status is one of these. */
  public Answer expect(int... statuses) {
    require(
        IntStream.of(statuses).anyMatch(each -> each == status),
        () -> "The status must be in " + Arrays.toString(statuses));
    return this;
  }

  /** Returns the JSON of an answer that must have the status 200. */
  public JsonNode ok() {
    return expect(200).json();
  }

  /** Fails the run unless the condition holds. */
  public void require(boolean condition, Supplier<String> rule) {
    if (!condition) {
      throw new AssertionError(rule.get() + "\n  in the answer to " + this);
    }
  }

  @Override
  public String toString() {
    return request + ": " + status + " " + abridged(text.strip());
  }

  static String abridged(String text) {
    String line = text.replaceAll("x{20,}", "x...").replace("\n", " ");
    return line.length() > 3000 ? line.substring(0, 3000) + "..." : line;
  }
}
