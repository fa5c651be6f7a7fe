package io.viewstream.replicator.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.admission.AdmissionController;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.ThreadPool;
import io.viewstream.common.settings.Settings;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.ingest.replication.Tuning;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Predicate;

/**
 * Reads a source's changes in batches, and has {@link BatchCopy} copy several of those at once.
 * Jobs and {@code viewstream clone} both run on it.
 */
public final class Replication {
  private static final int MEMORY_PERCENT = 25;

  /** How far a replication has come, and what it has done since it was started. */
  public record Progress(JsonNode sequence, Counts counts, OptionalLong pending) {}

  /** It is called on the thread that runs the replication, and may throw to end it. */
  @FunctionalInterface
  public interface Listener {
    /**
     * Called for each batch, in the order of the feed, once that batch and all before it are
     * copied.
     */
    void advanced(Progress progress, List<Endpoint.Refusal> refusals);
  }

  private record Running(Endpoint.Changes changes, BatchCopy copy, CompletableFuture<?> done) {}

  private final Environment environment;
  private final AdmissionController memory;
  private final Endpoint source;
  private final Endpoint target;
  private final Tuning tuning;
  private final Retries retries;

  public Replication(
      Environment environment,
      AdmissionController memory,
      Endpoint source,
      Endpoint target,
      Tuning tuning) {
    this.environment = environment;
    this.memory = memory;
    this.source = source;
    this.target = target;
    this.tuning = tuning;
    this.retries = new Retries(environment, tuning.retries());
  }

  /** Returns the memory for all replications of a process, which is a quarter of the heap. */
  public static AdmissionController newMemory() {
    return new AdmissionController(
        Settings.DEFAULTS.with(AdmissionController.MEMORY_PERCENT, MEMORY_PERCENT));
  }

  /**
   * Copies the selected changes after {@code since} whose ids are wanted. It returns at the end of
   * the feed, unless it is continuous.
   */
  public Progress run(
      JsonNode since,
      Selection selection,
      Predicate<String> wanted,
      boolean continuous,
      Listener listener) {
    Progress progress = new Progress(since, Counts.ZERO, OptionalLong.empty());
    Deque<Running> running = new ArrayDeque<>();
    try (ThreadPool workers = environment.newPool("replication worker", tuning.workers())) {
      Endpoint.Changes changes = new Endpoint.Changes(List.of(), since, true, OptionalLong.empty());
      while (changes.more() || continuous) {
        Endpoint.Changes last = changes;
        changes =
            retries.call(
                () ->
                    source.changes(
                        last.lastSequence(), tuning.batchSize(), selection, !last.more()));
        BatchCopy copy =
            new BatchCopy(
                source,
                target,
                changes.rows().stream().filter(row -> wanted.test(row.id())).toList());
        // A replication that keeps up with its source gets only last batches, and so needs no
        // workers.
        running.add(
            new Running(
                changes,
                copy,
                CompletableFuture.runAsync(
                    () -> copy(copy), changes.more() ? workers : Runnable::run)));
        while (!running.isEmpty()
            && (!changes.more()
                || running.size() >= tuning.workers()
                || running.element().done.isDone())) {
          Running oldest = running.remove();
          await(oldest.done);
          progress =
              new Progress(
                  oldest.changes.lastSequence(),
                  progress.counts.plus(oldest.copy.counts()),
                  oldest.changes.pending());
          listener.advanced(progress, oldest.copy.refusals());
        }
      }
    }
    return progress;
  }

  private void copy(BatchCopy copy) {
    retries.run(
        () -> {
          try (RequestBudget unused = memory.admit()) {
            copy.run();
          }
        });
  }

  private void await(CompletableFuture<?> done) {
    try {
      while (!done.isDone()) {
        environment.await(done, Duration.ofMinutes(1));
      }
      done.join();
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
