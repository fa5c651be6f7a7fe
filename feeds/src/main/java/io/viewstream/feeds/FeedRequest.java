package io.viewstream.feeds;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.SequenceFormat;
import io.viewstream.http.Exchange;
import io.viewstream.http.Parameters;
import io.viewstream.query.documents.DocumentOption;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/**
 * The validated parameters of a feed, other than its filter.
 *
 * @param since empty for {@code since=now}
 * @param allLeaves true for {@code style=all_docs}
 * @param maxSilence how long the feed may send nothing. After that it sends a heartbeat if {@code
 *     hasHeartbeat} is set, and otherwise ends.
 */
record FeedRequest(
    FeedType type,
    Optional<Sequence> since,
    long limit,
    boolean descending,
    boolean allLeaves,
    boolean includesDocuments,
    Set<DocumentOption> options,
    Duration maxSilence,
    boolean hasHeartbeat) {
  /**
   * This is the default and the maximum of both {@code timeout} and {@code heartbeat}, as in
   * CouchDB.
   */
  private static final long MAX_SILENCE_MILLIS = 60_000;

  static FeedRequest parse(Exchange exchange) {
    FeedType type = FeedType.parse(exchange.query("feed").orElse("normal"));
    return parse(exchange, type, since(sinceText(exchange, type).orElse("0")));
  }

  /** Returns where the request asks to start, without any quotes around it. */
  static Optional<String> sinceText(Exchange exchange, FeedType type) {
    return exchange
        .header("Last-Event-ID")
        .filter(unused -> type == FeedType.EVENTSOURCE)
        .or(() -> exchange.query("last-event-id"))
        .or(() -> exchange.query("since"))
        .map(text -> text.replaceAll("^\"|\"$", ""));
  }

  /** Parses the parameters other than the type and the start. */
  static FeedRequest parse(Exchange exchange, FeedType type, Optional<Sequence> since) {
    String leaves = exchange.query("style").orElse("main_only");
    if (!Set.of("main_only", "all_docs").contains(leaves)) {
      throw Parameters.invalid("style", leaves, "main_only or all_docs");
    }
    Optional<Long> heartbeat = exchange.query("heartbeat").map(FeedRequest::heartbeatMillis);
    Optional<Long> timeout =
        exchange.query("timeout").map(text -> Parameters.count("timeout", text));
    return new FeedRequest(
        type,
        since,
        exchange.query("limit").map(text -> Parameters.count("limit", text)).orElse(Long.MAX_VALUE),
        exchange.flag("descending"),
        leaves.equals("all_docs"),
        exchange.flag("include_docs"),
        DocumentOption.requested(
            exchange,
            Set.of(
                DocumentOption.CONFLICTS,
                DocumentOption.ATTACHMENTS,
                DocumentOption.ATT_ENCODING_INFO)),
        Duration.ofMillis(
            Math.min(MAX_SILENCE_MILLIS, heartbeat.or(() -> timeout).orElse(MAX_SILENCE_MILLIS))),
        heartbeat.isPresent());
  }

  private static long heartbeatMillis(String text) {
    if (text.equals("true")) {
      return MAX_SILENCE_MILLIS;
    }
    if (!text.matches("0*[1-9][0-9]*")) {
      throw ErrorCode.BAD_REQUEST.because(
          "`heartbeat` must be true or a number of milliseconds, 1 or more.");
    }
    return Parameters.count("heartbeat", text);
  }

  /** Returns empty for {@code now}. */
  static Optional<Sequence> since(String text) {
    if (text.equals("now")) {
      return Optional.empty();
    }
    try {
      return Optional.of(text.equals("0") ? Sequence.ZERO : SequenceFormat.parse(text));
    } catch (IllegalArgumentException e) {
      throw ErrorCode.BAD_REQUEST.because(
          "Malformed sequence supplied in 'since' parameter. It must be 0, now or a sequence that this server gave.");
    }
  }
}
