/**
 * The engine for a cluster: a blocking adapter over FoundationDB's Java client. It adds no retries.
 * Every wait is bounded, so that an outage is an error and never a hang.
 */
@NullMarked
package io.viewstream.store.foundationdb;

import org.jspecify.annotations.NullMarked;
