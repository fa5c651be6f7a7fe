/**
 * Parses the attachments of an edit and writes their bytes to the store. A large attachment does
 * not fit in one transaction, so its bytes are stored first, and the transaction that writes the
 * document makes them visible. Only about a megabyte of a streamed attachment is in memory at a
 * time.
 */
@NullMarked
package io.viewstream.ingest.attachments;

import org.jspecify.annotations.NullMarked;
