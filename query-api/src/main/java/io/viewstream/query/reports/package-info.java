/**
 * Reports on indexes and their builds, for operators. A build advances separately in each lane,
 * which is one shard of the documents. Everything is read from the store, so every node reports the
 * same progress for every worker.
 */
@NullMarked
package io.viewstream.query.reports;

import org.jspecify.annotations.NullMarked;
