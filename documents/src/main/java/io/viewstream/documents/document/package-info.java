/**
 * How databases and documents are stored, and the reads that every role shares. The ingest module
 * writes them. A database is split into lanes: shards to which documents are assigned by a hash of
 * their ids.
 */
@NullMarked
package io.viewstream.documents.document;

import org.jspecify.annotations.NullMarked;
