package io.viewstream.monitoring;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;

/**
 * How far indexing is behind the writes.
 *
 * @param events the number of changes that are not indexed yet
 * @param millis how long the oldest of them has waited
 */
public record Lag(long events, long millis) {
  static final Lag NONE = new Lag(0, 0);

  public double seconds() {
    return millis / 1000.0;
  }

  Lag plus(Lag other) {
    return new Lag(events + other.events, Math.max(millis, other.millis));
  }

  ObjectNode toJson() {
    return Json.object().put("events", events).put("seconds", seconds());
  }
}
