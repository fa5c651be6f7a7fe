/**
 * Answers reduce queries from a view's buckets, and from its rows where no bucket is exact and
 * inside one group. It writes nothing and never waits for the folder. A batch holds whole groups
 * only.
 */
@NullMarked
package io.viewstream.query.reduce;

import org.jspecify.annotations.NullMarked;
