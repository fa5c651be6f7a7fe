package io.viewstream.feeds;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.SequenceFormat;
import java.util.Optional;

/** The values of {@code feed}, each with the text that it puts around its rows. */
enum FeedType {
  NORMAL,
  LONGPOLL,
  CONTINUOUS,
  EVENTSOURCE;

  static FeedType parse(String text) {
    return switch (text) {
      case "normal" -> NORMAL;
      case "longpoll" -> LONGPOLL;
      case "continuous", "live" -> CONTINUOUS;
      case "eventsource" -> EVENTSOURCE;
      default ->
          throw ErrorCode.BAD_REQUEST.because(
              "Supported `feed` types: normal, continuous, live, longpoll, eventsource");
    };
  }

  String contentType() {
    return this == EVENTSOURCE ? "text/event-stream" : "application/json";
  }

  /** Whether the whole answer is one JSON object. */
  boolean isOneObject() {
    return this == NORMAL || this == LONGPOLL;
  }

  String opening() {
    return isOneObject() ? "{\"results\":[\n" : "";
  }

  void row(JsonBuilder text, FeedSource.Row row, SequenceFormat format, boolean first) {
    text.literal(this == EVENTSOURCE ? "data: " : isOneObject() && !first ? ",\n" : "");
    row.writer().accept(text);
    if (this == CONTINUOUS) {
      text.literal("\n");
    } else if (this == EVENTSOURCE) {
      text.literal("\nid: ").string(format.format(row.sequence())).literal("\n\n");
    }
  }

  String heartbeat() {
    return this == EVENTSOURCE ? "event: heartbeat\ndata: \n\n" : "\n";
  }

  void close(JsonBuilder text, String last, Optional<String> pendingJson) {
    if (this != EVENTSOURCE) {
      text.literal(isOneObject() ? "\n],\n\"last_seq\":" : "{\"last_seq\":").string(last);
      pendingJson.ifPresent(pending -> text.literal(",\"pending\":").literal(pending));
      text.literal("}\n");
    }
  }
}
