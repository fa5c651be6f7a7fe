/**
 * Indexes as they are stored: which design documents use which, their generations, each lane's
 * checkpoint, and the rows. A generation exists exactly as long as its checkpoints do, and its
 * number is never used again.
 */
@NullMarked
package io.viewstream.index.catalog;

import org.jspecify.annotations.NullMarked;
