/**
 * The catalog of indexes. It records where the views of each design document are stored, the
 * generations of each index, and how far each generation has been indexed. Writers start at {@code
 * IndexCatalog}, and queries at {@code DesignViews}.
 *
 * <p>An index is a set of views that are filled in one pass over the documents. They may come from
 * several design documents, and one design document's views may be in several indexes. A view's
 * rows have a slot in the index, which views that differ only in their reduce share.
 *
 * <p>A generation is one build of an index, with its own rows; an index has a second one while it
 * is rebuilt. A lane is a shard of the documents, chosen by a hash of the id, and a generation has
 * one checkpoint for each lane. A generation exists exactly as long as its checkpoints do, and its
 * number is never used again.
 */
@NullMarked
package io.viewstream.index.catalog;

import org.jspecify.annotations.NullMarked;
