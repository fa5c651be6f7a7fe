/**
 * The key-value port, with FoundationDB's rules: ordered byte keys, serializable optimistic
 * transactions, and the limits in {@link io.viewstream.store.StoreLimits}. Code above the port runs
 * its transactions through {@code Transactor}, which owns retries.
 */
@NullMarked
package io.viewstream.store;

import org.jspecify.annotations.NullMarked;
