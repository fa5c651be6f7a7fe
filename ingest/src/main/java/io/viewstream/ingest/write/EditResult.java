package io.viewstream.ingest.write;

import io.viewstream.common.error.ApiException;
import io.viewstream.documents.revision.Revision;

/** The outcome of one edit. */
public sealed interface EditResult {
  String id();

  /** The edit is durable. */
  record Saved(String id, Revision revision) implements EditResult {}

  /** The edit changed nothing. */
  record Refused(String id, ApiException cause) implements EditResult {}
}
