package io.viewstream.ingest.write;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Speculation;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Lets single writes that arrive together share a transaction, which costs little more for twenty
 * documents than for one.
 *
 * <p>Two of a user's writes to a database may run at once, and those wait for nothing. Further ones
 * queue up. When a transaction ends, the oldest of them writes all the queued edits, exactly as a
 * {@code _bulk_docs} of that user would, and hands each request its own result. Different users
 * share nothing, so rights and validation need no special care.
 */
final class SharedCommits {
  private static final int MAX_RUNNING = 2;
  private static final int MAX_EDITS = 200;
  private static final int MAX_BODY_BYTES = 20_000;
  private static final int MAX_GROUP_ATTEMPTS = 3;

  /** After this long, a queued write starts although the transactions before it have not ended. */
  private static final Duration MAX_QUEUE_TIME = Duration.ofMillis(50);

  /** Writes edits for the request of the calling thread, and returns one result for each. */
  interface Writer {
    List<EditResult> write(List<Edit> edits);
  }

  private record Key(String database, User user) {}

  /** The writes of one user to one database. */
  private static final class Writes {
    final Deque<Queued> queue = new ArrayDeque<>();
    int running;
  }

  private record Queued(long databaseId, Edit edit, CompletableFuture<Turn> turn) {}

  /** What a queued request does when its wait ends. */
  private sealed interface Turn {}

  /** It writes the edits of a group, in which it is the first. */
  private record Lead(List<Queued> group) implements Turn {}

  private record Answer(EditResult result) implements Turn {}

  private record Fail(RuntimeException cause) implements Turn {}

  /** The group was refused as a whole, so each request finds out for itself whether it is too. */
  private record WriteAlone() implements Turn {}

  private final Namespace namespace;
  private final Environment environment;
  private final Duration maxQueueTime;
  private final Counter shared;
  private final Map<Key, Writes> underWay = new HashMap<>();

  SharedCommits(Namespace namespace, MeterRegistry meters) {
    this(namespace, meters, MAX_QUEUE_TIME);
  }

  SharedCommits(Namespace namespace, MeterRegistry meters, Duration maxQueueTime) {
    this.maxQueueTime = maxQueueTime;
    this.namespace = namespace;
    this.environment = namespace.environment();
    this.shared =
        Counter.builder("viewstream.documents.shared")
            .description("Single writes that shared their transaction with others")
            .register(meters);
  }

  /**
   * Whether an edit is small and ordinary. The others are rare, and may be slow or leave an entry
   * in the audit log, which must name their own request.
   */
  static boolean mayShare(DatabaseReference reference, Edit edit) {
    return !reference.name().startsWith("_")
        && !edit.id().startsWith("_")
        && edit.attachments().isEmpty()
        && edit.body().length <= MAX_BODY_BYTES;
  }

  /**
   * Makes a group give up after a few attempts at its first transaction, so that one document that
   * many clients change cannot keep the others from being written. Each request then writes alone.
   * That repeats no write, because an attempt starts only if the earlier ones did not commit.
   */
  static EditBatches.BatchWriter withFewAttempts(EditBatches.BatchWriter writer) {
    AtomicInteger attempts = new AtomicInteger();
    return (transaction, from, batch) -> {
      if (from == 0 && attempts.incrementAndGet() > MAX_GROUP_ATTEMPTS) {
        throw ErrorCode.SERVICE_UNAVAILABLE.because("The shared transaction keeps failing.");
      }
      return writer.write(transaction, from, batch);
    };
  }

  /** Writes a new edit for which {@link #mayShare} holds. */
  EditResult write(DatabaseReference reference, User user, Edit edit, Writer writer) {
    Key key = new Key(reference.name(), user);
    if (tryStart(key)) {
      try {
        return writer.write(List.of(edit)).get(0);
      } finally {
        end(key);
      }
    }
    // Another request's transaction would not check what this one has assumed about its user.
    long databaseId = reference.resolve(namespace).keys().id();
    Speculation.confirm();
    Queued own = new Queued(databaseId, edit, new CompletableFuture<>());
    enqueue(key, own);
    Turn turn = RequestTrace.time(RequestTrace.Part.STORE, () -> awaitTurn(key, own));
    if (turn instanceof Lead lead) {
      turn = lead(key, lead.group, writer);
    }
    if (turn instanceof Fail fail) {
      throw fail.cause;
    }
    return turn instanceof Answer answer ? answer.result : writer.write(List.of(edit)).get(0);
  }

  private synchronized boolean tryStart(Key key) {
    Writes writes = underWay.computeIfAbsent(key, unused -> new Writes());
    if (writes.running >= environment.limit(MAX_RUNNING)) {
      return false;
    }
    writes.running++;
    return true;
  }

  private synchronized void enqueue(Key key, Queued write) {
    Writes writes = underWay.computeIfAbsent(key, unused -> new Writes());
    writes.queue.add(write);
    if (writes.running < environment.limit(MAX_RUNNING)) {
      startGroup(writes, write);
    }
  }

  private synchronized void end(Key key) {
    Writes writes = Objects.requireNonNull(underWay.get(key));
    writes.running--;
    if (!writes.queue.isEmpty()) {
      startGroup(writes, writes.queue.element());
    } else if (writes.running == 0) {
      underWay.remove(key);
    }
  }

  private synchronized void startIfQueued(Key key, Queued write) {
    Writes writes = underWay.get(key);
    if (writes != null && writes.queue.contains(write)) {
      startGroup(writes, write);
    }
  }

  /** A second edit of a document stays queued, so that each write has an event of its own. */
  private static void startGroup(Writes writes, Queued first) {
    writes.queue.remove(first);
    List<Queued> group = new ArrayList<>(List.of(first));
    Set<String> ids = new HashSet<>(Set.of(first.edit.id()));
    for (Iterator<Queued> each = writes.queue.iterator();
        each.hasNext() && group.size() < MAX_EDITS; ) {
      Queued next = each.next();
      if (next.databaseId == first.databaseId && ids.add(next.edit.id())) {
        group.add(next);
        each.remove();
      }
    }
    writes.running++;
    first.turn.complete(new Lead(group));
  }

  /** An interrupt does not end the wait, because others may depend on this request to lead them. */
  private Turn awaitTurn(Key key, Queued own) {
    boolean interrupted = false;
    while (!own.turn.isDone()) {
      try {
        if (!environment.await(own.turn, maxQueueTime)) {
          startIfQueued(key, own);
        }
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return own.turn.join();
  }

  /** Writes a group, tells its other requests the outcome, and returns that of the first. */
  private Turn lead(Key key, List<Queued> group, Writer writer) {
    List<Turn> turns = List.of();
    try {
      turns =
          writer.write(group.stream().map(Queued::edit).toList()).stream()
              .<Turn>map(Answer::new)
              .toList();
      shared.increment(group.size() > 1 ? group.size() : 0);
    } catch (ApiException refusal) {
      turns = Collections.nCopies(group.size(), new WriteAlone());
    } catch (StoreException failure) {
      turns = Collections.nCopies(group.size(), new Fail(failure));
    } finally {
      end(key);
      for (int i = 1; i < group.size(); i++) {
        group.get(i).turn.complete(turns.isEmpty() ? cutOff() : turns.get(i));
      }
    }
    return turns.get(0);
  }

  private static Turn cutOff() {
    return new Fail(
        ErrorCode.SERVICE_UNAVAILABLE.because(
            "The write shared a transaction that failed. It may have been applied."));
  }
}
