/**
 * Attachments on their way in: how a request names them, and how their bytes reach the store ahead
 * of the transaction that makes them visible. No more than about a megabyte of a stream is in
 * memory.
 */
@NullMarked
package io.viewstream.ingest.attachments;

import org.jspecify.annotations.NullMarked;
