/**
 * Ordered indexes: rows sorted by key, with a list of the documents that failed. One maintainer
 * serves every kind of index that can be described as a function from documents to rows.
 */
@NullMarked
package io.viewstream.index.rows;

import org.jspecify.annotations.NullMarked;
