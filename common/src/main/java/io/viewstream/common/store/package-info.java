/**
 * The key-value port, with FoundationDB's rules: ordered byte keys, serializable optimistic
 * transactions, and the limits in {@link io.viewstream.common.store.StoreLimits}. Code above the
 * port runs its transactions through {@code Transactor}, which owns retries.
 */
@NullMarked
package io.viewstream.common.store;

import org.jspecify.annotations.NullMarked;
