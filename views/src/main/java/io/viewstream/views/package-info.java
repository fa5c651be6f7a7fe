/**
 * Map/reduce views as a kind of index. {@link io.viewstream.views.ViewKind} is the entry point.
 * This package runs users' map functions and logs which rows they change. Its subpackages parse
 * design documents ({@code definition}), compute reductions ({@code reduce}) and keep the stored
 * reductions up to date ({@code buckets}).
 *
 * <p>An index is maintained separately in each lane, which is one shard of a database's documents.
 */
@NullMarked
package io.viewstream.views;

import org.jspecify.annotations.NullMarked;
