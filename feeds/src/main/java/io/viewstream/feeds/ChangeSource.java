package io.viewstream.feeds;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.javascript.Sandbox;
import io.viewstream.query.functions.FunctionRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * Reads the changes feed for code in this process, with the filters and the sequences of {@code
 * _changes}.
 */
public final class ChangeSource implements AutoCloseable {
  /**
   * A read that has found too few rows ends after this long, so that its caller can record how far
   * it came.
   */
  private static final Duration MAX_READ_TIME = Duration.ofSeconds(2);

  /**
   * Some rows of the feed, as JSON.
   *
   * @param more whether the feed goes on
   */
  public record Page(List<byte[]> rows, String lastSequence, boolean more, OptionalLong pending) {}

  private final Namespace namespace;
  private final FilterParser filters;
  private final ChangeWatcher watcher;

  public ChangeSource(Namespace namespace, Sandbox sandbox) {
    this.namespace = namespace;
    this.filters = new FilterParser(namespace, sandbox);
    this.watcher = new ChangeWatcher(namespace);
  }

  /**
   * Reads up to {@code limit} rows.
   *
   * @param query the parameter {@code filter} and those that go with it
   * @param body the {@code doc_ids} or the {@code selector}, if there are any
   */
  public Page read(
      Database database,
      User user,
      String since,
      int limit,
      boolean allLeaves,
      Map<String, String> query,
      ObjectNode body) {
    Sequence start = sequence(database, since);
    FeedRequest request =
        new FeedRequest(
            FeedType.NORMAL,
            Optional.of(start),
            limit,
            false,
            allLeaves,
            false,
            Set.of(),
            Duration.ZERO,
            false);
    ChangeFilter filter =
        filters.parse(
            FunctionRequest.internal(FilterParser.pathOf(database), query, user), body, database);
    ChangeReader reader = new ChangeReader(namespace, database, start, request, filter);
    reader.expectChange();
    List<byte[]> rows = new ArrayList<>();
    long startNanos = namespace.environment().nanoTime();
    do {
      reader.next().forEach(change -> rows.add(change.json()));
    } while (!reader.isFull()
        && !reader.isCaughtUp()
        && namespace.environment().nanoTime() - startNanos < MAX_READ_TIME.toNanos());
    return new Page(
        rows,
        namespace.sequenceFormat().format(reader.position()),
        !reader.isCaughtUp(),
        reader.pending());
  }

  /**
   * Completes once the database has a later change or is deleted. The caller completes it to stop
   * waiting.
   */
  public CompletableFuture<Boolean> changeAfter(Database database, String since) {
    return watcher.changeAfter(database, sequence(database, since));
  }

  private Sequence sequence(Database database, String text) {
    return FeedRequest.since(text)
        .orElseGet(() -> namespace.transactor().read(database::updateSequence));
  }

  @Override
  public void close() {
    watcher.close();
  }
}
