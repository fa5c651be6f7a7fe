package io.viewstream.publish;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ProgressKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.Restores;
import io.viewstream.index.rows.RowLog;
import io.viewstream.republish.TopicRecords;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Brings one topic into line with its view, step by step, for as long as this node is its only
 * writer.
 *
 * <p>A step reads the store in one transaction, sends the records, and then saves its progress. It
 * reads the view's rows only if it has also read the log to its end. Whatever the log gives later
 * is therefore newer than those rows, and no key goes back to an older value.
 */
final class ViewPublisher implements AutoCloseable {
  private static final int MAX_LOG_BYTES = 500_000;
  private static final int MAX_ROWS = 1000;
  private static final long TOPIC_CHECK_NANOS = Duration.ofSeconds(10).toNanos();

  /** Thrown when another node has taken the topic, or the publication was changed. */
  static final class SupersededException extends RuntimeException {
    SupersededException() {
      super("Another writer has the topic", null, false, false);
    }
  }

  private sealed interface Step {}

  /** There is nothing to do, or the view is still being built. */
  private record Idle() implements Step {}

  private record NewPass(Progress.Basis basis) implements Step {}

  /** The records to send, and the progress and the log's position once Kafka has them. */
  private record Batch(
      Map<String, Optional<byte[]>> records, Progress next, Optional<Sequence> position)
      implements Step {}

  /** The ids among the next of the records from before the pass, and the progress after them. */
  private record OldRecords(List<String> ids, Progress next) {}

  private final Namespace namespace;
  private final Publication publication;
  private final ProgressKeys keys;
  private final ViewTopic topic;
  private final Counter sent;
  private final byte[] token;
  private final BatchSize batchSize = new BatchSize(MAX_ROWS, MAX_ROWS);
  private Optional<Progress> progress = Optional.empty();
  private String topicId = "";
  private long topicCheckedNanos;

  /** Takes a topic that was opened after the {@link #claim} that gave the token. */
  ViewPublisher(
      Namespace namespace, Publication publication, byte[] token, ViewTopic topic, Counter sent) {
    this.namespace = namespace;
    this.publication = publication;
    this.keys = new ProgressKeys(namespace.keys(), publication.name());
    this.token = token;
    this.topic = topic;
    this.sent = sent;
  }

  /**
   * Takes the progress from the previous writer, and returns the new writer's token. This must come
   * before the topic is opened. Otherwise a node could get the progress with a producer that Kafka
   * has fenced already, and begin a pass while another node's records can still arrive.
   */
  static byte[] claim(Namespace namespace, Publication publication) {
    byte[] token =
        RecordType.PUBLICATION_WRITER
            .writer(40)
            .text(namespace.environment().randomUuid().toString())
            .toArray();
    namespace
        .transactor()
        .run(
            transaction -> {
              if (!Publication.read(transaction, namespace.keys(), publication.name())
                  .equals(Optional.of(publication))) {
                throw new SupersededException();
              }
              transaction.set(
                  new ProgressKeys(namespace.keys(), publication.name()).writer(), token);
            });
    return token;
  }

  /**
   * Reads the saved progress, before the first step. If the token is still this writer's, Kafka has
   * fenced every other that may send, so all their records lie before those of this one.
   */
  void resume() {
    checkTopic();
    progress =
        namespace
            .transactor()
            .read(
                reads -> {
                  requireToken(reads);
                  return Progress.read(reads, keys);
                });
  }

  /**
   * Takes one step, and returns whether there was anything to do. After a failure, close this
   * publisher.
   */
  boolean step() {
    if (namespace.environment().nanoTime() - topicCheckedNanos > TOPIC_CHECK_NANOS) {
      checkTopic();
    }
    Optional<OldRecords> old =
        progress.filter(pass -> pass.phase() == Progress.Phase.REMOVING).map(this::readOld);
    Step step =
        namespace
            .transactor()
            .read(batchSize, (reads, attempt) -> plan(reads, old, attempt.size()));
    if (step instanceof NewPass pass) {
      Progress first = Progress.start(pass.basis, topic.records().ends());
      progress = namespace.transactor().write(transaction -> begin(transaction, first));
    } else if (step instanceof Batch batch) {
      if (!batch.records.isEmpty()) {
        topic.send(batch.records);
        sent.increment(batch.records.size());
      }
      namespace.transactor().run(transaction -> save(transaction, batch));
      progress = Optional.of(batch.next);
    }
    if (progress.filter(pass -> pass.phase() == Progress.Phase.REMOVING).isEmpty()) {
      topic.records().close();
    }
    return !(step instanceof Idle);
  }

  private void checkTopic() {
    topicId = topic.id();
    topicCheckedNanos = namespace.environment().nanoTime();
  }

  /**
   * Gives up the partition if its records cannot be read. Either one is damaged, and no consumer
   * gets past it, or the topic was deleted, and its new id starts another pass.
   */
  private OldRecords readOld(Progress pass) {
    Optional<TopicRecords.Page> page = topic.records().read(pass.partition(), pass.offset());
    if (page.isEmpty()) {
      checkTopic();
      return new OldRecords(List.of(), pass.removingAt(pass.partition() + 1, 0));
    }
    return new OldRecords(
        page.get().entries().stream()
            .flatMap(entry -> ViewRecords.idIn(entry.bytes()).stream())
            .distinct()
            .toList(),
        pass.removingAt(pass.partition(), page.get().nextOffset()));
  }

  private Step plan(Reads reads, Optional<OldRecords> old, int maxRows) {
    requireToken(reads);
    Optional<Source> source = Source.find(reads, namespace, publication);
    if (source.isPresent() && !source.get().built()) {
      return new Idle();
    }
    Progress.Basis basis =
        new Progress.Basis(
            topicId, Restores.latest(reads, namespace.keys()), source.map(Source::id));
    Progress pass = progress.filter(current -> current.basis().equals(basis)).orElse(null);
    Optional<RowLog.Batch> changes = source.flatMap(rows -> readLog(reads, rows.log()));
    if (pass == null || changes.isPresent() != source.isPresent()) {
      return new NewPass(basis);
    }
    Map<String, Optional<byte[]>> records = new LinkedHashMap<>();
    Progress next =
        changes.filter(RowLog.Batch::more).isPresent()
            ? pass
            : carryOn(reads, pass, source, old, maxRows, records);
    changes.stream()
        .flatMap(log -> log.changes().stream())
        .forEach(
            change ->
                records.put(
                    change.documentId(), ViewRecords.valueOf(change.documentId(), change.rows())));
    return records.isEmpty() && pass.phase() == Progress.Phase.FOLLOWING
        ? new Idle()
        : new Batch(records, next, changes.map(RowLog.Batch::end));
  }

  private Optional<RowLog.Batch> readLog(Reads reads, RowLog log) {
    int maxBytes = namespace.environment().limit(MAX_LOG_BYTES);
    return log.positionOf(reads, publication.name())
        .flatMap(position -> log.read(reads, position, maxBytes));
  }

  /** Adds the records of the pass's next part, and returns the progress after them. */
  private Progress carryOn(
      Reads reads,
      Progress pass,
      Optional<Source> source,
      Optional<OldRecords> old,
      int maxRows,
      Map<String, Optional<byte[]>> records) {
    if (pass.phase() == Progress.Phase.COPYING) {
      Optional<RowCopy> copy =
          source.map(
              rows ->
                  RowCopy.read(
                      reads, rows, pass.afterRow(), namespace.environment().limit(maxRows)));
      copy.ifPresent(
          run ->
              run.documents()
                  .forEach((id, rows) -> records.put(id, ViewRecords.valueOf(id, rows))));
      return copy.flatMap(RowCopy::last)
          .map(pass::copiedThrough)
          .orElseGet(() -> pass.removingAt(0, 0));
    }
    if (old.isEmpty()) {
      return pass;
    }
    Iterator<byte @Nullable []> marks =
        reads.getAll(old.get().ids.stream().map(keys::sent).toList()).iterator();
    for (String id : old.get().ids) {
      if (marks.next() == null) {
        records.put(id, Optional.empty());
      }
    }
    return old.get().next;
  }

  /**
   * Returns empty if the source has changed meanwhile, so that the next step begins another pass.
   */
  private Optional<Progress> begin(Transaction transaction, Progress first) {
    requireToken(transaction);
    Progress.read(transaction, keys)
        .ifPresent(earlier -> earlier.unsubscribe(transaction, namespace, publication.name()));
    transaction.clear(keys.allSent());
    transaction.clear(keys.pass());
    Optional<Source.Id> source = first.basis().source();
    if (source.isPresent() && !subscribe(transaction, source.get())) {
      return Optional.empty();
    }
    first.save(transaction, keys);
    return Optional.of(first);
  }

  private boolean subscribe(Transaction transaction, Source.Id source) {
    return Source.find(transaction.snapshot(), namespace, publication)
            .map(Source::id)
            .equals(Optional.of(source))
        && source.log(namespace).subscribe(transaction, publication.name()).isPresent();
  }

  private void save(Transaction transaction, Batch batch) {
    requireToken(transaction);
    // If the subscriber is gone, so is the log, and the next step begins a new pass.
    batch
        .next
        .basis()
        .source()
        .map(source -> source.log(namespace))
        .filter(log -> log.positionOf(transaction, publication.name()).isPresent())
        .ifPresent(
            log -> log.advance(transaction, publication.name(), batch.position.orElseThrow()));
    if (batch.next.needsSentIds()) {
      batch
          .records
          .keySet()
          .forEach(id -> transaction.set(keys.sent(id), RecordType.MARKER.writer(0).toArray()));
    }
    if (progress.orElseThrow().phase() != Progress.Phase.FOLLOWING) {
      batch.next.save(transaction, keys);
      if (batch.next.phase() == Progress.Phase.FOLLOWING) {
        transaction.clear(keys.allSent());
      }
    }
  }

  private void requireToken(Reads reads) {
    if (!Arrays.equals(reads.get(keys.writer()), token)) {
      throw new SupersededException();
    }
  }

  @Override
  public void close() {
    topic.close();
  }
}
