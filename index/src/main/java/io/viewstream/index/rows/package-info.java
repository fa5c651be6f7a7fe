/**
 * Ordered indexes, which hold rows sorted by key and a list of the documents that could not be
 * indexed. One maintainer serves every kind of index that can be described as a function from
 * documents to rows. Each instance of it writes one lane, which is a shard of the documents, but
 * the rows of all lanes are stored in one order.
 *
 * <p>While somebody follows a view, the maintainer also writes its {@link
 * io.viewstream.index.rows.RowLog}, which says how the rows have changed.
 */
@NullMarked
package io.viewstream.index.rows;

import org.jspecify.annotations.NullMarked;
