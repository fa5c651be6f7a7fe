package io.viewstream.index.kind;

import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import org.jspecify.annotations.Nullable;

/**
 * One document's new state.
 *
 * @param document the winning revision as JSON; absent if the document is deleted or gone
 * @param fromStore whether it was read from the store. One from an event yields to a newer one that
 *     the index has already.
 * @param checkpoint the lane's checkpoint once this update, and all before it, are written
 */
public record DocumentUpdate(
    String id,
    Sequence sequence,
    byte @Nullable [] document,
    boolean fromStore,
    Checkpoint checkpoint) {}
