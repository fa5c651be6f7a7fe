/**
 * The catalog of indexes. It records which design documents use which index, the generations of
 * each index, and how far each generation has been indexed.
 *
 * <p>A signature is the hash of an index's definition. A generation is one build of an index, with
 * its own rows; an index has a second one while it is rebuilt. A lane is a shard of the documents,
 * chosen by a hash of the id, and a generation has one checkpoint for each lane. A generation
 * exists exactly as long as its checkpoints do, and its number is never used again.
 */
@NullMarked
package io.viewstream.index.catalog;

import org.jspecify.annotations.NullMarked;
