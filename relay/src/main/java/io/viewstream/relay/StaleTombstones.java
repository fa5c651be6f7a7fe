package io.viewstream.relay;

import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.OutboxEntry;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Finds the tombstones of purged documents whose ids have been written again, which the relay
 * leaves out. A tombstone has no sequence, so a consumer cannot tell that it is a repeat. If a
 * batch with the tombstone and the later write were sent twice, a consumer would end with the
 * tombstone, because it skips the repeated write.
 */
final class StaleTombstones {
  private StaleTombstones() {}

  /** Returns their positions. Nothing is read unless an entry is the tombstone of a purge. */
  static Set<Integer> among(Reads reads, Namespace namespace, List<OutboxEntry> entries) {
    Map<Long, List<Integer>> positionsByDatabase = new LinkedHashMap<>();
    for (int i = 0; i < entries.size(); i++) {
      if (entries.get(i).isPurgeTombstone()) {
        positionsByDatabase
            .computeIfAbsent(entries.get(i).databaseId(), id -> new ArrayList<>())
            .add(i);
      }
    }
    Set<Integer> stale = new HashSet<>();
    positionsByDatabase.forEach(
        (databaseId, positions) -> {
          Iterator<Optional<DocumentRecord>> records =
              new DocumentReader(reads, namespace.database(databaseId))
                  .includingPurged()
                  .records(positions.stream().map(i -> entries.get(i).documentId()).toList())
                  .iterator();
          for (int position : positions) {
            records.next().ifPresent(written -> stale.add(position));
          }
        });
    return stale;
  }
}
