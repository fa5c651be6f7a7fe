/**
 * Answers of any length. Each batch is read in a transaction of its own and sent after it has
 * ended, so memory stays flat and a slow reader holds nothing in the store.
 */
@NullMarked
package io.viewstream.paging.streaming;

import org.jspecify.annotations.NullMarked;
