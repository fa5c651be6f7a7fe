package io.viewstream.index.kind;

import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import org.jspecify.annotations.Nullable;

/**
 * The new state of one document, to be written to an index.
 *
 * @param document the winning revision as JSON, or null if the document is deleted or does not
 *     exist
 * @param fromStore whether the update was read from the store. Such an update is always written.
 *     One that came from an event is skipped if the index already has that sequence of the
 *     document, or a later one.
 * @param created whether the index is known not to have the document, which saves reading its entry
 *     in the ID index
 * @param checkpoint the lane's checkpoint once this update and all before it are written
 */
public record DocumentUpdate(
    String id,
    Sequence sequence,
    byte @Nullable [] document,
    boolean fromStore,
    boolean created,
    Checkpoint checkpoint) {
  /** Makes an update that was read from the store. */
  public static DocumentUpdate ofStored(
      String id, Sequence sequence, byte @Nullable [] document, Checkpoint checkpoint) {
    return new DocumentUpdate(id, sequence, document, true, false, checkpoint);
  }
}
