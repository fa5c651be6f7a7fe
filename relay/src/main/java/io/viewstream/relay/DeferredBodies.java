package io.viewstream.relay;

import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentReader.Wanted;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Reads the document bodies for events that were queued without them because the outbox was over
 * its limit. An event whose revision is not the document's winner any more stays without a body,
 * since a later event carries the winner.
 */
final class DeferredBodies {
  private DeferredBodies() {}

  /**
   * Returns the entries with their bodies filled in. The list ends early, after the entry with
   * which the bodies reach {@code maxBytes}. Nothing is read if no entry lacks its body.
   *
   * @param databases the ids of the databases that still exist
   */
  static List<OutboxEntry> fillIn(
      Reads reads,
      Namespace namespace,
      Set<Long> databases,
      List<OutboxEntry> entries,
      int maxBytes) {
    Map<Long, List<Integer>> indexesByDatabase = new HashMap<>();
    for (int index = 0; index < entries.size(); index++) {
      OutboxEntry entry = entries.get(index);
      if (entry.isBodyDeferred() && databases.contains(entry.databaseId())) {
        indexesByDatabase.computeIfAbsent(entry.databaseId(), id -> new ArrayList<>()).add(index);
      }
    }

    TreeMap<Integer, Wanted> winners = new TreeMap<>();
    indexesByDatabase.forEach(
        (id, indexes) -> {
          List<String> ids =
              indexes.stream().map(index -> entries.get(index).documentId()).toList();
          Iterator<Optional<DocumentRecord>> records =
              new DocumentReader(reads, namespace.database(id)).records(ids).iterator();
          for (int index : indexes) {
            records
                .next()
                .filter(record -> entries.get(index).awaitsBodyOf(record.winner()))
                .ifPresent(record -> winners.put(index, Wanted.winnerOf(record)));
          }
        });

    int count = countWithin(winners, maxBytes, entries.size());
    List<OutboxEntry> filled = new ArrayList<>(entries.subList(0, count));
    indexesByDatabase.forEach(
        (id, indexes) -> {
          List<Integer> due =
              indexes.stream()
                  .filter(index -> index < count && winners.containsKey(index))
                  .toList();
          Iterator<Document> documents =
              new DocumentReader(reads, namespace.database(id))
                  .documents(due.stream().map(winners::get).toList())
                  .iterator();
          due.forEach(index -> filled.set(index, filled.get(index).withBody(documents.next())));
        });
    return filled;
  }

  private static int countWithin(SortedMap<Integer, Wanted> winners, int maxBytes, int entries) {
    long bytes = 0;
    for (Map.Entry<Integer, Wanted> winner : winners.entrySet()) {
      bytes += winner.getValue().leaf().storedBytes();
      if (bytes >= maxBytes) {
        return winner.getKey() + 1;
      }
    }
    return entries;
  }
}
