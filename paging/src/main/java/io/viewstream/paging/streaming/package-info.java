/**
 * Streams answers of any length. Each batch is read in its own transaction, and is sent after that
 * has ended. Memory use therefore does not grow with the answer, and a slow client keeps no
 * transaction open.
 */
@NullMarked
package io.viewstream.paging.streaming;

import org.jspecify.annotations.NullMarked;
