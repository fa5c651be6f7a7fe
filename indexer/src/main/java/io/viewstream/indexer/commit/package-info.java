/**
 * From documents to stored rows: mapping, outside any transaction, and the write that the
 * checkpoint fences. Nothing here reads a key that another lane writes, so lanes never conflict.
 */
@NullMarked
package io.viewstream.indexer.commit;

import org.jspecify.annotations.NullMarked;
