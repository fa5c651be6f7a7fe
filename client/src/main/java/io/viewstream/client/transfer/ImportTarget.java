package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The database that an import writes to. A refusal is a {@code RequestFailure}. */
public interface ImportTarget {
  /** The winning revision under an id. A deleted one has no fingerprint. */
  record Stored(String revision, Optional<byte[]> contentHash) {}

  /** For each id, the revisions that the database lacks, under {@code missing}. */
  JsonNode missingRevisions(List<ImportRecord> documents);

  Map<String, Stored> lookUp(List<ImportRecord> documents);

  /** The answer of {@code _bulk_docs}. A streamed document must be the only one. */
  JsonNode write(List<ImportRecord> documents, boolean newEdits);
}
