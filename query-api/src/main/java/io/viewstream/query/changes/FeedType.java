package io.viewstream.query.changes;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.keys.Sequence;
import java.util.OptionalInt;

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

  void row(JsonBuilder text, ChangeReader.Change change, boolean first) {
    switch (this) {
      case NORMAL, LONGPOLL -> text.literal(first ? "" : ",\n").raw(change.json());
      case CONTINUOUS -> text.raw(change.json()).literal("\n");
      case EVENTSOURCE ->
          text.literal("data: ")
              .raw(change.json())
              .literal("\nid: ")
              .string(change.sequence().toString())
              .literal("\n\n");
    }
  }

  String heartbeat() {
    return this == EVENTSOURCE ? "event: heartbeat\ndata: \n\n" : "\n";
  }

  void close(JsonBuilder text, Sequence last, OptionalInt pending) {
    if (this != EVENTSOURCE) {
      text.literal(isOneObject() ? "\n],\n\"last_seq\":" : "{\"last_seq\":")
          .string(last.toString());
      text.literal(",\"pending\":")
          .literal(pending.isPresent() ? Integer.toString(pending.getAsInt()) : "null");
      text.literal("}\n");
    }
  }
}
