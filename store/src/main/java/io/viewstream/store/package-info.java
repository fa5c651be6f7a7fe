/**
 * The storage interface: a key-value store with FoundationDB's rules. It has ordered byte keys,
 * serializable optimistic transactions, and the limits in {@link io.viewstream.store.StoreLimits}.
 * Two engines implement it, in the packages {@code embedded} and {@code foundationdb}. Other code
 * runs its transactions through {@code Transactor}, which does all retries.
 */
@NullMarked
package io.viewstream.store;

import org.jspecify.annotations.NullMarked;
