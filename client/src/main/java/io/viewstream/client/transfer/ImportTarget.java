package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The database that an import writes to. A refused request throws {@code RequestFailure}. */
public interface ImportTarget {
  /** A document's winning revision. A deleted document has no content hash. */
  record Stored(String revision, Optional<byte[]> contentHash) {}

  /**
   * Returns what {@code _revs_diff} would: for each id, the revisions that the database lacks,
   * under {@code missing}.
   */
  JsonNode missingRevisions(List<ImportRecord> documents);

  Map<String, Stored> lookUp(List<ImportRecord> documents);

  /**
   * Writes the documents and returns what {@code _bulk_docs} would. A streamed document must be the
   * only one in the list.
   */
  JsonNode write(List<ImportRecord> documents, boolean newEdits);
}
