/**
 * The contract between the indexer and the kinds of index. A kind says only how a design document
 * defines an index, and what each document puts into it. Checkpoints, fencing, replay, catch-up,
 * generations and clean-up work alike for every kind.
 *
 * <p>A kind writes an index one lane at a time. A lane is a shard of the documents, chosen by a
 * hash of the id, and different workers may write different lanes at once. Every kind must pass
 * {@code IndexKindContract}, in the indexer's tests.
 */
@NullMarked
package io.viewstream.index.kind;

import org.jspecify.annotations.NullMarked;
