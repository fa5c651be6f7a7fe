package io.viewstream.feeds;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.feeds.live.Lines;
import java.util.List;
import java.util.Optional;

/** Puts the lines of a live query into the form of a type of feed. */
final class ViewFeedText {
  /**
   * A browser sends the last event id when it reconnects. This one asks for a reset, which it needs
   * if the connection breaks before it has a whole result.
   */
  private static final String NO_TOKEN = "id: 0\n";

  private ViewFeedText() {}

  static byte[] opening(FeedType type, boolean resumes) {
    return new JsonBuilder(8)
        .literal(type == FeedType.EVENTSOURCE && !resumes ? NO_TOKEN + "\n" : "")
        .toArray();
  }

  static byte[] of(FeedType type, List<byte[]> lines, Optional<String> token) {
    JsonBuilder text = new JsonBuilder(96 + lines.stream().mapToInt(line -> line.length + 8).sum());
    lines.forEach(line -> append(text, type, line, Lines.isReset(line) ? NO_TOKEN : ""));
    token.ifPresent(given -> append(text, type, Lines.token(given), "id: " + given + "\n"));
    return text.toArray();
  }

  private static void append(JsonBuilder text, FeedType type, byte[] line, String idField) {
    if (type == FeedType.EVENTSOURCE) {
      text.literal("data: ").raw(line).literal("\n").literal(idField).literal("\n");
    } else {
      text.raw(line).literal("\n");
    }
  }
}
