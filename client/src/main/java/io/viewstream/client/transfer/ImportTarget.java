package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The database that an import writes to. A refused request throws {@code RequestFailure}. */
public interface ImportTarget {
  /** A document's winning revision. A deleted document has no content. */
  record Stored(String revision, Optional<StoredContent> content) {
    boolean isLive() {
      return content.isPresent();
    }

    boolean wasNeverEdited() {
      return revision.startsWith("1-");
    }

    boolean hasContentOf(ImportRecord document) {
      return content.isPresent() && Arrays.equals(content.get().hash(), document.contentHash());
    }
  }

  /** Whether the database has no document, not even a deleted one. */
  boolean isUnused();

  /** Returns ids of live documents in their order, from {@code first} on. */
  List<String> idsFrom(String first, int limit);

  /**
   * Returns what {@code _revs_diff} would: for each id, the revisions that the database lacks,
   * under {@code missing}.
   */
  JsonNode missingRevisions(List<ImportRecord> documents);

  Map<String, Stored> lookUp(List<String> ids);

  /**
   * Writes the documents and returns what {@code _bulk_docs} would. A streamed document must be the
   * only one in the list.
   */
  JsonNode write(List<ImportRecord> documents, boolean newEdits);
}
