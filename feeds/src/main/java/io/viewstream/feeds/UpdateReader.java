package io.viewstream.feeds;

import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.DatabaseUpdate;
import io.viewstream.events.UpdatePage;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Reads the rows of {@code _db_updates}. */
final class UpdateReader implements FeedSource {
  /** Only administrators open these feeds, so there are few, and each one polls by itself. */
  private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

  private final Namespace namespace;
  private final ThreadPool timers;
  private final boolean descending;
  private Optional<Sequence> position;
  private long rowsLeft;
  private boolean caughtUp;

  /** A descending feed begins at the newest update, whatever {@code since} says. */
  UpdateReader(Namespace namespace, FeedRequest request, ThreadPool timers) {
    this.namespace = namespace;
    this.timers = timers;
    this.descending = request.descending();
    this.rowsLeft = request.limit();
    this.position =
        descending
            ? Optional.empty()
            : request
                .since()
                .or(
                    () ->
                        Optional.of(
                            namespace
                                .transactor()
                                .read(reads -> UpdatePage.newest(reads, namespace))));
  }

  @Override
  public List<Row> next() {
    if (isFull()) {
      return List.of();
    }
    UpdatePage page =
        namespace
            .transactor()
            .read(reads -> UpdatePage.read(reads, namespace, position, descending, rowsLeft));
    position = page.through().or(() -> position);
    caughtUp = !page.more();
    rowsLeft -= page.updates().size();
    return page.updates().stream().map(this::row).toList();
  }

  @Override
  public Sequence position() {
    return position.orElse(Sequence.ZERO);
  }

  @Override
  public boolean isCaughtUp() {
    return caughtUp;
  }

  @Override
  public boolean isFull() {
    return rowsLeft == 0;
  }

  @Override
  public Optional<String> pendingJson() {
    return Optional.empty();
  }

  @Override
  public CompletableFuture<Boolean> nextChange(ChangeWatcher watcher) {
    CompletableFuture<Boolean> due = new CompletableFuture<>();
    var unused = timers.schedule(POLL_INTERVAL, () -> due.complete(true));
    return due;
  }

  private Row row(DatabaseUpdate update) {
    return new Row(
        update.sequence(),
        json ->
            json.tree(
                Json.object()
                    .put("db_name", update.name())
                    .put("type", update.type().label())
                    .put("seq", namespace.sequenceFormat().format(update.sequence()))));
  }
}
