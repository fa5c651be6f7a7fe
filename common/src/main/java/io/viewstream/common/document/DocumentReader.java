package io.viewstream.common.document;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.layout.Chunks;
import io.viewstream.common.layout.DatabaseKeys;
import io.viewstream.common.revision.Leaf;
import io.viewstream.common.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads the documents of one database, many in a round trip. */
public final class DocumentReader {
  /** A leaf whose body is wanted. */
  public record Wanted(DocumentRecord record, Leaf leaf) {
    public static Wanted winnerOf(DocumentRecord record) {
      return new Wanted(record, record.winner());
    }
  }

  private final Reads reads;
  private final DatabaseKeys keys;

  public DocumentReader(Reads reads, DatabaseKeys keys) {
    this.reads = reads;
    this.keys = keys;
  }

  public Optional<DocumentRecord> record(String id) {
    return records(List.of(id)).get(0);
  }

  /** One answer for each id, in order. */
  public List<Optional<DocumentRecord>> records(List<String> ids) {
    List<byte[]> wanted =
        ids.stream().filter(DocumentIds::isStorable).map(keys::revisions).toList();
    Iterator<byte @Nullable []> stored = Chunks.readAll(reads, wanted).iterator();
    boolean allStorable = wanted.size() == ids.size();
    List<Optional<DocumentRecord>> records = new ArrayList<>(ids.size());
    for (String id : ids) {
      byte[] record = allStorable || DocumentIds.isStorable(id) ? stored.next() : null;
      records.add(
          record == null ? Optional.empty() : Optional.of(DocumentRecord.decode(id, record)));
    }
    return records;
  }

  /** Throws {@code not_found} unless the document is live. */
  public Document requireWinner(String id) {
    DocumentRecord record = record(id).orElseThrow(() -> ErrorCode.NOT_FOUND.because("missing"));
    if (record.winner().deleted()) {
      throw ErrorCode.NOT_FOUND.because("deleted");
    }
    return document(record, record.winner());
  }

  public Document document(DocumentRecord record, Leaf leaf) {
    return documents(List.of(new Wanted(record, leaf))).get(0);
  }

  /** The caller bounds the total of the leaves' {@link Leaf#bodyBytes}. */
  public List<Document> documents(List<Wanted> wanted) {
    List<byte @Nullable []> bodies =
        Chunks.readAll(
            reads,
            wanted.stream()
                .map(each -> keys.body(each.record().id(), each.leaf().revision()))
                .toList());
    List<Document> documents = new ArrayList<>(wanted.size());
    for (int i = 0; i < wanted.size(); i++) {
      Wanted each = wanted.get(i);
      byte[] body = requireNonNull(bodies.get(i), "A leaf revision has no body");
      documents.add(new Document(each.record().id(), each.leaf(), each.record().leaves(), body));
    }
    return documents;
  }
}
