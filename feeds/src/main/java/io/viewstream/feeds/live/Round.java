package io.viewstream.feeds.live;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.rows.RowLog;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.store.Reads;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Takes the clients of one view a step further. One transaction reads the log once for each
 * distinct position, and the changed groups once for each distinct query. Its clients then have the
 * same position, so they share even more in the next round. It is for one thread at a time.
 */
public final class Round {
  private static final int MAX_LOG_BYTES = 1_000_000;

  /** A round serves no further client after this time, or once it has read this much. */
  private static final Duration MAX_TIME = Duration.ofSeconds(1);

  private static final long MAX_BYTES = 8_000_000;

  /**
   * What a round has found. The clients that it had no room for are in neither map.
   *
   * @param refusals why clients cannot go on, such as a new definition that their query does not
   *     fit
   * @param changes how many changes it has read from the log
   * @param newest the database's newest write that the steps are known to include
   */
  public record Outcome(
      Map<Progress, Progress.Step> steps,
      Map<Progress, ApiException> refusals,
      int changes,
      Sequence newest,
      RowLog log) {}

  private final ViewQuery view;
  private final Environment environment;
  private final Collection<Progress> clients;
  private final Consumer<RowLog> keepLogOn;

  /**
   * Prepares a round, which will include every write that was acknowledged before its first
   * attempt.
   *
   * @param clients each once, in the order in which they should be served
   * @param keepLogOn is called outside any transaction if the log is off
   */
  public Round(ViewQuery view, Collection<Progress> clients, Consumer<RowLog> keepLogOn) {
    this.view = view;
    this.environment = view.index().environment();
    this.clients = clients;
    this.keepLogOn = keepLogOn;
  }

  /**
   * Runs the round, unless the index is behind or the log had to be turned on. It never waits for
   * the index, so the caller should try again a little later.
   */
  public Optional<Outcome> attempt() {
    return view.index()
        .readIfUpToDate((reads, generation) -> new Attempt(generation).follow(reads))
        .flatMap(Attempt::finish);
  }

  private final class Attempt {
    private final RowLog log;
    private final long startNanos = environment.nanoTime();
    private final Map<Progress, Progress.Step> steps = new LinkedHashMap<>();
    private final Map<Progress, ApiException> refusals = new LinkedHashMap<>();
    private final Map<Sequence, Optional<RowLog.Batch>> batches = new HashMap<>();

    /** The clients whose unread part is read afterwards, in transactions of its own. */
    private final List<Progress> later = new ArrayList<>();

    private boolean logIsOff;
    private long bytes;
    private int changes;

    Attempt(GenerationKeys generation) {
      this.log = new RowLog(generation, view.location().slot());
    }

    Attempt follow(Reads reads) {
      for (Progress client : clients) {
        if (client.hasUnread() && client.positionIn(view).isPresent()) {
          later.add(client);
        } else if (hasRoom() && !logIsOff) {
          serve(client, () -> follow(reads, client));
        }
      }
      return this;
    }

    private Optional<Progress.Step> follow(Reads reads, Progress client) {
      Optional<RowLog.Batch> batch = client.positionIn(view).flatMap(after -> batch(reads, after));
      if (batch.isPresent()) {
        Progress.Step step = client.apply(batch.get());
        return Optional.of(batch.get().more() ? step : complete(reads, step));
      }
      Optional<Sequence> end = log.end(reads);
      logIsOff = end.isEmpty();
      return end.map(position -> complete(reads, client.startOver(view, position)));
    }

    private Optional<RowLog.Batch> batch(Reads reads, Sequence after) {
      if (!batches.containsKey(after)) {
        Optional<RowLog.Batch> batch = log.read(reads, after, environment.limit(MAX_LOG_BYTES));
        batches.put(after, batch);
        changes = Math.max(changes, batch.map(read -> read.changes().size()).orElse(0));
        bytes += batch.filter(RowLog.Batch::more).isPresent() ? MAX_LOG_BYTES : 0;
      }
      return Objects.requireNonNull(batches.get(after));
    }

    /**
     * Continues a step that has reached the log's end. If what is unread can be read in the same
     * transaction, the client is then exact.
     */
    private Progress.Step complete(Reads reads, Progress.Step atEnd) {
      try {
        Progress.Step step =
            atEnd.next().hasUnread()
                ? view.index().within(reads, log.keys(), () -> atEnd.then(next -> next.read(view)))
                : atEnd;
        return step.next().hasUnread() ? step : step.then(Progress::catchUp);
      } catch (StoreException e) {
        if (e.kind() != StoreException.Kind.TRANSACTION_TOO_OLD) {
          throw e;
        }
        return atEnd; // A group is too large for one transaction, so the next round reads it in
        // several.
      }
    }

    Optional<Outcome> finish() {
      if (logIsOff) {
        keepLogOn.accept(log);
        return Optional.empty();
      }
      for (Progress client : later) {
        if (hasRoom()) {
          serve(client, () -> Optional.of(client.read(view)));
        }
      }
      return Optional.of(new Outcome(steps, refusals, changes, view.index().newestHead(), log));
    }

    private boolean hasRoom() {
      return steps.isEmpty()
          || (bytes < MAX_BYTES && environment.nanoTime() - startNanos < MAX_TIME.toNanos());
    }

    private void serve(Progress client, Supplier<Optional<Progress.Step>> next) {
      try {
        next.get()
            .ifPresent(
                step -> {
                  steps.put(client, step);
                  bytes += step.lines().stream().mapToLong(line -> line.length).sum();
                });
      } catch (ApiException refusal) {
        if (refusal.code().status() != 400) {
          throw refusal;
        }
        refusals.put(client, refusal);
      }
    }
  }
}
