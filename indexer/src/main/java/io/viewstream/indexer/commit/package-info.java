/**
 * The transactions that store a batch's rows together with the new checkpoint of its lane. A lane
 * is a shard of the documents. Each transaction first checks that the checkpoint is unchanged,
 * which fences a stale worker. None reads a key that another lane writes, so lanes never conflict.
 */
@NullMarked
package io.viewstream.indexer.commit;

import org.jspecify.annotations.NullMarked;
