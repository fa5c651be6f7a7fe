package io.viewstream.http;

/**
 * Whether a route of the ingest role runs while the embedded store's disk is nearly full. Deleting
 * stays possible, because that is how a user makes room. The routes of other roles always run.
 */
public enum FullDiskRule {
  /** The route deletes data or stores none. */
  ALLOWED,
  /** The route stores data. */
  REFUSED,
  /** The body is one document, and the route runs if that document is a deletion. */
  ALLOWED_FOR_A_DELETION,
  /** The body is a batch of documents, and the route runs if all of them are deletions. */
  ALLOWED_FOR_A_BATCH_OF_DELETIONS
}
