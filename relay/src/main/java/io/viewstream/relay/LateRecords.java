package io.viewstream.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Outbox;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.BatchSize;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Corrects the topic after a relay has sent records too late, because it was paused while another
 * published its lane. Consumers skip a late event by its sequence, but a tombstone has none. So an
 * event that arrives after its key's tombstone gets another tombstone, and a document that was
 * written before its purge's tombstone arrived is published again. Only one thread may use this
 * class.
 */
final class LateRecords {
  private static final int MAX_RECORDS = 500;

  private final Namespace namespace;
  private final BatchSize batchSize = new BatchSize(MAX_RECORDS, MAX_RECORDS);

  /** The last record that a batch had for a document. A tombstone has no value. */
  private record Sent(long databaseId, String documentId, byte @Nullable [] value) {
    static Sent of(OutboxBatch.Message message) {
      String key = new String(message.key(), UTF_8);
      int slash = key.indexOf('/');
      return new Sent(
          Long.parseLong(key.substring(0, slash)), key.substring(slash + 1), message.value());
    }
  }

  LateRecords(Namespace namespace) {
    this.namespace = namespace;
  }

  /**
   * Queues what corrects a batch that Kafka has acknowledged. Nothing is read for a batch that was
   * in time and has no tombstone.
   *
   * @param overtaken whether another relay has cleared the batch's entries. If not, that relay
   *     sends the later entries again, so only a tombstone can mislead: consumers skip the repeated
   *     write that follows it.
   */
  void correct(OutboxBatch batch, boolean overtaken) {
    if (!overtaken && batch.messages().stream().allMatch(message -> message.value() != null)) {
      return;
    }
    Map<ByteBuffer, OutboxBatch.Message> lastByKey = new LinkedHashMap<>();
    batch.messages().forEach(message -> lastByKey.put(ByteBuffer.wrap(message.key()), message));
    List<Sent> suspects =
        lastByKey.values().stream()
            .filter(message -> overtaken || message.value() == null)
            .map(Sent::of)
            .filter(sent -> !sent.documentId.isEmpty())
            .toList();
    for (int done = 0; done < suspects.size(); ) {
      List<Sent> rest = suspects.subList(done, suspects.size());
      done +=
          namespace
              .transactor()
              .write(
                  batchSize,
                  (transaction, attempt) -> queue(transaction, batch.lane(), attempt.take(rest)));
    }
  }

  /** Returns the number of records. What it queues is safe to queue twice. */
  private int queue(Transaction transaction, int lane, List<Sent> records) {
    List<OutboxEntry> corrections = new ArrayList<>();
    records.stream()
        .collect(Collectors.groupingBy(Sent::databaseId, LinkedHashMap::new, Collectors.toList()))
        .forEach(
            (id, each) ->
                corrections.addAll(correctionsOf(transaction, namespace.database(id), each)));
    if (!corrections.isEmpty()) {
      Outbox.with(
          transaction,
          namespace,
          outbox -> corrections.stream().map(entry -> outbox.append(lane, entry)).toList());
    }
    return records.size();
  }

  /**
   * Only a document that is published again gets a conflict range, so that its state is the newest.
   */
  private static List<OutboxEntry> correctionsOf(
      Transaction transaction, DatabaseKeys keys, List<Sent> records) {
    byte[] name = transaction.snapshot().get(keys.name());
    if (name == null) {
      return records.stream()
          .filter(sent -> sent.value != null)
          .map(sent -> OutboxEntry.tombstone(keys.id(), sent.documentId))
          .toList();
    }
    Map<String, DocumentRecord> stored =
        new DocumentReader(transaction.snapshot(), keys)
            .includingPurged()
            .startRecords(records.stream().map(Sent::documentId).toList())
            .get();
    List<OutboxEntry> corrections = new ArrayList<>();
    List<String> writtenAgain = new ArrayList<>();
    for (Sent sent : records) {
      boolean exists = stored.containsKey(sent.documentId);
      if (sent.value == null && exists) {
        writtenAgain.add(sent.documentId);
      } else if (sent.value != null && !exists && !OutboxEntry.isPlainDeletion(sent.value)) {
        corrections.add(OutboxEntry.purgeTombstone(keys.id(), sent.documentId));
      }
    }
    String databaseName = RecordType.DATABASE_NAME.reader(name).text();
    new DocumentReader(transaction, keys)
        .records(writtenAgain).stream()
            .flatMap(Optional::stream)
            .forEach(
                record ->
                    corrections.add(
                        OutboxEntry.republishedWithBodyDeferred(keys.id(), databaseName, record)));
    return corrections;
  }
}
