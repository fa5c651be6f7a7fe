package io.viewstream.query.preview;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.ViewDefinition;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Consecutive documents in the order of their ids, each as the JSON that a map function gets. */
record Sample(Database database, List<String> ids, List<byte[]> documents) {
  private static final int MAX_DOCUMENTS = 100;

  /** The sample ends with the document that takes it over this size. */
  private static final int MAX_BYTES = 1_000_000;

  static Sample read(
      Namespace namespace, DatabaseReference reference, ViewDefinition definition, String firstId) {
    return namespace
        .transactor()
        .read(reads -> read(reads, reference.resolve(reads, namespace), definition, firstId));
  }

  private static Sample read(
      Reads reads, Database database, ViewDefinition definition, String firstId) {
    DocumentReader reader = new DocumentReader(reads, database.keys());
    List<String> ids = ids(reads, database.keys().byId(), definition.includesDesign(), firstId);
    List<byte[]> documents = new ArrayList<>();
    long bytes = 0;
    for (Optional<DocumentRecord> found : reader.records(ids)) {
      DocumentRecord record = found.orElseThrow();
      byte[] json =
          UserRecords.withoutSecrets(
              database.name(), reader.document(record, record.winner()).toIndexedJson());
      documents.add(definition.includesLocalSequence() ? withSequence(json, record) : json);
      bytes += json.length;
      if (bytes > MAX_BYTES) {
        break;
      }
    }
    return new Sample(database, ids.subList(0, documents.size()), documents);
  }

  private static List<String> ids(Reads reads, Subspace byId, boolean withDesigns, String firstId) {
    KeyRange all = byId.range().from(byId.key(firstId));
    byte[] prefix = byId.key(DocumentIds.DESIGN_PREFIX);
    // Without its terminating byte, this key is a prefix of the key of every design document.
    KeyRange designs = KeyRange.startingWith(Arrays.copyOf(prefix, prefix.length - 1));
    List<String> ids = new ArrayList<>();
    for (KeyRange range :
        withDesigns
            ? List.of(all)
            : List.of(all.before(designs.begin()), all.from(designs.end()))) {
      if (!range.isEmpty() && ids.size() < MAX_DOCUMENTS) {
        reads
            .range(RangeRead.first(range, MAX_DOCUMENTS - ids.size()))
            .rows()
            .forEach(row -> ids.add(byId.elements(row.key()).getString(0)));
      }
    }
    return ids;
  }

  private static byte[] withSequence(byte[] json, DocumentRecord record) {
    return new JsonBuilder(json.length + 48)
        .raw(json, 0, json.length - 1)
        .literal(",\"_local_seq\":")
        .string(record.sequence().toString())
        .literal("}")
        .toArray();
  }
}
