package io.viewstream.republish;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.events.Event;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.events.Restores;
import io.viewstream.store.BatchSize;
import io.viewstream.store.KeyValue;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Runs the steps of a {@link Correction}. Only the topic knows which documents a restore has
 * undone, so this reads all of it, and withdraws each key that the store lacks. The keys that the
 * store has are put right by publishing every database again.
 *
 * <p>A document is withdrawn by a deletion and not by a tombstone. A tombstone has no sequence, so
 * a repeated one would remove a later document with the same id.
 */
final class Corrector {
  private static final int MAX_EVENTS = 1000;
  private static final int MAX_DATABASES = 20;

  private final Namespace namespace;
  private final Keyspace keys;
  private final TopicRecords topic;
  private final BatchSize eventBatch = new BatchSize(MAX_EVENTS, MAX_EVENTS);

  Corrector(Namespace namespace, TopicRecords topic) {
    this.namespace = namespace;
    this.keys = namespace.keys();
    this.topic = topic;
  }

  /** Takes one step, unless another node has moved the correction since it was read. */
  void step(Correction current) {
    if (current.hasReadTheTopic()) {
      change(current, transaction -> requestNextDatabases(transaction, current));
      return;
    }
    Optional<TopicRecords.Page> page = topic.read(current.lane(), current.offset());
    if (page.isEmpty()) {
      change(current, transaction -> current.withLaneLost().save(transaction, keys));
      return;
    }
    List<PublishedEvent> events =
        PublishedEvent.before(current.end(), page.get(), namespace.storeId());
    if (restartedAbove(events, current)) {
      return;
    }
    List<PublishedEvent> distinct =
        List.copyOf(
            events.stream()
                .collect(
                    Collectors.toMap(
                        event -> event.databaseId() + "/" + event.documentId(),
                        event -> event,
                        (older, newer) -> newer,
                        LinkedHashMap::new))
                .values());
    for (int done = 0; done < distinct.size(); ) {
      List<PublishedEvent> rest = distinct.subList(done, distinct.size());
      done +=
          namespace
              .transactor()
              .write(
                  eventBatch,
                  (transaction, attempt) ->
                      withdrawMissing(transaction, current.lane(), attempt.take(rest)));
    }
    change(current, transaction -> current.at(page.get().nextOffset()).save(transaction, keys));
  }

  /**
   * Consumers would skip new events if they have seen a higher sequence. {@link RestoreCheck} looks
   * for one only at the ends of the partitions. If it has missed one, this raises the incarnation
   * and begins the correction again.
   */
  private boolean restartedAbove(List<PublishedEvent> events, Correction current) {
    Sequence highest =
        events.stream()
            .map(PublishedEvent::sequence)
            .max(Comparator.naturalOrder())
            .orElse(Sequence.ZERO);
    boolean tooLow =
        namespace
            .transactor()
            .read(
                reads ->
                    highest.isAfter(Restores.latest(reads, keys))
                        && highest.incarnation() >= StoreMetadata.read(reads, keys).incarnation());
    if (tooLow) {
      Correction again = Correction.start(topic.ends(), current.lostLanes());
      change(
          current,
          transaction -> {
            namespace.raiseIncarnationPast(transaction, highest.incarnation());
            again.save(transaction, keys);
          });
    }
    return tooLow;
  }

  private void change(Correction expected, Consumer<Transaction> body) {
    namespace
        .transactor()
        .run(
            transaction -> {
              if (Correction.read(transaction, keys).equals(Optional.of(expected))) {
                body.accept(transaction);
              }
            });
  }

  /**
   * Returns the number of events. What it queues is true whenever it commits, so it is safe to
   * repeat.
   */
  private int withdrawMissing(Transaction transaction, int lane, List<PublishedEvent> events) {
    Map<Long, List<PublishedEvent>> byDatabase =
        events.stream()
            .filter(event -> event.databaseId() != Event.NO_DATABASE)
            .collect(
                Collectors.groupingBy(
                    PublishedEvent::databaseId, LinkedHashMap::new, Collectors.toList()));
    List<PendingRead<List<OutboxEntry>>> withdrawals = new ArrayList<>();
    byDatabase.forEach(
        (id, each) -> withdrawals.add(startWithdrawals(transaction, namespace.database(id), each)));
    return Outbox.with(
        transaction,
        namespace,
        outbox -> {
          withdrawals.forEach(
              entries -> entries.get().forEach(entry -> outbox.append(lane, entry)));
          return events.size();
        });
  }

  /**
   * Documents that exist are read without a conflict range, so that writes to them cannot hold the
   * correction up. Missing ones are read again with one, because a write may create them meanwhile.
   */
  private static PendingRead<List<OutboxEntry>> startWithdrawals(
      Transaction transaction, DatabaseKeys database, List<PublishedEvent> events) {
    PendingRead<byte @Nullable []> name = transaction.startGet(database.name());
    PendingRead<Map<String, DocumentRecord>> found =
        new DocumentReader(transaction.snapshot(), database).startRecords(idsOf(events));
    return () -> {
      byte[] stored = name.get();
      if (stored == null) {
        return events.stream()
            .map(event -> OutboxEntry.tombstone(database.id(), event.documentId()))
            .toList();
      }
      Set<String> existing = found.get().keySet();
      List<PublishedEvent> missing =
          events.stream()
              .filter(
                  event -> !event.documentId().isEmpty() && !existing.contains(event.documentId()))
              .toList();
      new DocumentReader(transaction, database).records(idsOf(missing));
      String databaseName = RecordType.DATABASE_NAME.reader(stored).text();
      return missing.stream()
          .map(
              event ->
                  OutboxEntry.withdrawal(
                      database.id(), databaseName, event.documentId(), event.revision()))
          .toList();
    };
  }

  private static List<String> idsOf(List<PublishedEvent> events) {
    return events.stream().map(PublishedEvent::documentId).toList();
  }

  private void requestNextDatabases(Transaction transaction, Correction current) {
    Subspace databases = keys.databases();
    RangeResult found =
        transaction
            .snapshot()
            .range(
                RangeRead.first(
                    databases.range().after(databases.key(current.afterName())), MAX_DATABASES));
    Correction next =
        Outbox.with(
            transaction,
            namespace,
            outbox -> {
              Correction reached = current;
              for (KeyValue row : found.rows()) {
                Database database =
                    Database.decode(
                        namespace, databases.elements(row.key()).getString(0), row.value());
                current
                    .lostLanes()
                    .forEach(lane -> outbox.append(lane, OutboxEntry.gap(database.keys().id())));
                Republication.request(
                    transaction, database, namespace.environment().clock().instant());
                reached = reached.after(database.name());
              }
              return reached;
            });
    if (found.more()) {
      next.save(transaction, keys);
    } else {
      transaction.clear(keys.topicCorrection());
    }
  }
}
