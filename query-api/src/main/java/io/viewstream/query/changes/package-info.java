/**
 * The changes feed. Each batch is read in a transaction of its own, then filtered and sent. A feed
 * that waits is only an entry in the node's one watcher: it holds no thread and no watch.
 */
@NullMarked
package io.viewstream.query.changes;

import org.jspecify.annotations.NullMarked;
