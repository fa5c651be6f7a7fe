/**
 * The engine for one machine: FoundationDB's transactions on top of RocksDB.
 *
 * <p>A transaction reads a snapshot and buffers its writes. Commits are checked and applied one at
 * a time, and share syncs of the log. A version becomes readable only once it and all before it are
 * durable. Native calls run inside {@code RocksDatabase.call}, so that closing cannot free what
 * another thread is using.
 *
 * <p>Only {@code Versions.write} writes to RocksDB, one batch at a time, so each record of the log
 * is one commit and ends with its {@code CommitMark}. {@code FolderCheck} relies on that to find
 * lost commits.
 */
@NullMarked
package io.viewstream.store.embedded;

import org.jspecify.annotations.NullMarked;
