/**
 * Decides whether an index can answer a query yet: how far its lanes have come, and whether this
 * node can read its keys.
 */
@NullMarked
package io.viewstream.query.freshness;

import org.jspecify.annotations.NullMarked;
