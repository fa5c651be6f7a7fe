package io.viewstream.indexer.rows;

import io.viewstream.common.index.Checkpoint;
import io.viewstream.common.layout.Sequence;
import org.jspecify.annotations.Nullable;

/**
 * One document's new state.
 *
 * @param document what the map functions get; absent if it is to have no rows
 * @param fromStore whether it was read from the store. One from an event yields to a newer one that
 *     the index has already.
 * @param checkpoint the lane's checkpoint once this update, and all before it, are written
 */
public record Update(
    String id,
    Sequence sequence,
    byte @Nullable [] document,
    boolean fromStore,
    Checkpoint checkpoint) {}
