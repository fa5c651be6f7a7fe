package io.viewstream.documents.document;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A {@code _local} document without its body. Its revision is a plain counter. It has no history,
 * and a write to it gets no sequence and no event.
 */
public record LocalDocument(String id, Revision revision, int bodyBytes) {
  public static LocalDocument decode(String id, byte[] stored) {
    ByteReader reader = RecordType.LOCAL_REVISION.reader(stored);
    return new LocalDocument(id, Revision.read(reader), reader.count());
  }

  /** One answer for each id, in order. */
  public static List<Optional<LocalDocument>> findAll(
      Reads reads, DatabaseKeys keys, List<String> ids) {
    List<byte @Nullable []> stored =
        reads.getAll(
            ids.stream()
                .map(id -> keys.locals().key(DocumentIds.isStorable(id) ? id : ""))
                .toList());
    return IntStream.range(0, ids.size())
        .mapToObj(i -> Optional.ofNullable(stored.get(i)).map(value -> decode(ids.get(i), value)))
        .toList();
  }

  public static List<Document> withBodies(
      Reads reads, DatabaseKeys keys, List<LocalDocument> locals) {
    Iterator<byte @Nullable []> bodies =
        ChunkedRecords.LOCAL_BODY
            .readAll(reads, locals.stream().map(local -> keys.localBody(local.id)).toList())
            .iterator();
    List<Document> documents = new ArrayList<>();
    for (LocalDocument local : locals) {
      Leaf leaf = new Leaf(local.revision, false, local.bodyBytes, 0);
      byte[] body = requireNonNull(bodies.next(), "A local document has no body");
      documents.add(new Document(local.id, leaf, List.of(leaf), body, List.of()));
    }
    return documents;
  }

  /**
   * Writes the document without reading it, so concurrent writes do not conflict and the last one
   * wins.
   */
  public static void save(
      Transaction transaction, DatabaseKeys keys, String id, Revision revision, byte[] body) {
    delete(transaction, keys, id);
    ByteWriter entry = RecordType.LOCAL_REVISION.writer(16);
    revision.write(entry);
    transaction.set(keys.locals().key(id), entry.number(body.length).toArray());
    ChunkedRecords.LOCAL_BODY.write(transaction, keys.localBody(id), body, 0);
  }

  public static void delete(Transaction transaction, DatabaseKeys keys, String id) {
    transaction.clear(keys.locals().key(id));
    transaction.clear(new Subspace(keys.localBody(id)).range());
  }
}
