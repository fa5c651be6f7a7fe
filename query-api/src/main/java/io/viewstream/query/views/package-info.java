/**
 * Answers queries of map/reduce views, and lists their errors. Start with {@link ViewQuery}, which
 * lists the steps of a query. Documents are divided among shards, called lanes, and {@code
 * query.freshness} waits until the index is up to date in each.
 */
@NullMarked
package io.viewstream.query.views;

import org.jspecify.annotations.NullMarked;
