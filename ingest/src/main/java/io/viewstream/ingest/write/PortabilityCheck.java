package io.viewstream.ingest.write;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.UnportableValues;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.LocalDocument;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.store.Reads;
import java.util.List;
import java.util.Optional;

/**
 * Refuses new edits that add values which CouchDB cannot read, such as a lone surrogate or a number
 * that overflows a double. Such a value would stop a replication to CouchDB. An edit may keep those
 * that its document has already.
 */
final class PortabilityCheck {
  private PortabilityCheck() {}

  /**
   * Throws {@code bad_request} if the edit has such a value and the replaced revision does not.
   * That fails the whole request, as CouchDB does for JSON that it cannot read.
   */
  static void requireNoneAdded(Edit edit, Optional<Document> replaced) {
    byte[] before = replaced.map(Document::body).orElse(new byte[] {'{', '}'});
    Optional<String> added =
        UnportableValues.in(edit.body()).firstAddedTo(UnportableValues.in(before));
    if (added.isPresent()) {
      throw ErrorCode.BAD_REQUEST.because(
          "The document `%s` has %s. CouchDB could not read it. Pass `strict_json=false` to store it anyway."
              .formatted(edit.id(), added.get()));
    }
  }

  /**
   * Reads the leaf that the edit names, or else the winner. Falling back to the winner lets an edit
   * of a superseded revision pass this check and be refused as a conflict, which the client can
   * retry.
   */
  static Optional<Document> readReplaced(Reads reads, DatabaseKeys keys, Edit edit) {
    if (DocumentIds.isLocal(edit.id())) {
      return LocalDocument.findAll(reads, keys, List.of(edit.id()))
          .get(0)
          .map(local -> LocalDocument.withBodies(reads, keys, List.of(local)).get(0));
    }
    DocumentReader reader = new DocumentReader(reads, keys);
    return reader
        .record(edit.id())
        .map(
            record ->
                reader.document(
                    record, edit.revision().flatMap(record::leaf).orElse(record.winner())));
  }
}
