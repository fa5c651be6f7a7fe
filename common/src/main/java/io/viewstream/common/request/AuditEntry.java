package io.viewstream.common.request;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.json.Json;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Locale;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One line of the audit log. Code that changes a database, a right, a user, a design document or a
 * setting records one after its commit, and never inside a transaction, which may run again:
 *
 * <pre>{@code
 * AuditEntry.of("revs_limit_set").with("db", name).with("limit", limit).record();
 * }</pre>
 *
 * <p>The entry gets its time, and the user, address and id of the current request. Never add a
 * password or a document's body.
 */
public final class AuditEntry {
  /** The logger that gets each entry as one message. */
  public static final String LOGGER = "io.viewstream.audit";

  private static final Logger LOG = LoggerFactory.getLogger(LOGGER);
  private static final int MAX_VALUE_CHARACTERS = 4000;
  private static final DateTimeFormatter TIME =
      new DateTimeFormatterBuilder().appendInstant(3).toFormatter(Locale.ROOT);
  private static final ThreadLocal<String> ACTING_FOR = new ThreadLocal<>();

  private final ObjectNode json = Json.object();

  private AuditEntry(String event) {
    Optional<RequestTrace> request = RequestTrace.current();
    json.put("time", TIME.format(Environment.SYSTEM.clock().instant())).put("event", event);
    by(request.flatMap(RequestTrace::user).or(() -> Optional.ofNullable(ACTING_FOR.get())));
    request.ifPresent(trace -> with("address", trace.address()).with("request", trace.id()));
  }

  /** {@code event} is a noun and what happened to it, such as {@code database_created}. */
  public static AuditEntry of(String event) {
    return new AuditEntry(event);
  }

  /** Runs background work whose entries name the user who asked for it. */
  public static void actingFor(Optional<String> user, Runnable work) {
    user.ifPresent(ACTING_FOR::set);
    try {
      work.run();
    } finally {
      ACTING_FOR.remove();
    }
  }

  /** Names the user who made the change, for code that may run outside of that user's request. */
  public AuditEntry by(Optional<String> user) {
    json.set("user", user.map(name -> bounded(TextNode.valueOf(name))).orElse(null));
    return this;
  }

  public AuditEntry with(String name, String value) {
    return with(name, TextNode.valueOf(value));
  }

  public AuditEntry with(String name, long value) {
    return with(name, LongNode.valueOf(value));
  }

  /** A value of over 4,000 characters is replaced with the beginning of its text. */
  public AuditEntry with(String name, JsonNode value) {
    json.set(name, bounded(value));
    return this;
  }

  public void record() {
    LOG.info(LogText.oneLine(json));
  }

  private static JsonNode bounded(JsonNode value) {
    String text = value.isTextual() ? value.asText() : value.toString();
    return text.length() <= MAX_VALUE_CHARACTERS
        ? value
        : TextNode.valueOf(LogText.shortened(text, MAX_VALUE_CHARACTERS));
  }
}
