package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.documents.revision.Revision;

/** The outcome of one edit. */
public sealed interface EditResult {
  String id();

  /**
   * The edit is durable.
   *
   * @param isNew false for a replicated revision that was stored already
   */
  record Saved(String id, Revision revision, boolean isNew) implements EditResult {
    public Saved(String id, Revision revision) {
      this(id, revision, true);
    }
  }

  /** The edit changed nothing. */
  record Refused(String id, ApiException cause) implements EditResult {}
}
