/**
 * Raises a store's feature level, and brings what older releases stored up to it. Every migration
 * lives here, and {@link io.viewstream.upgrade.Migrations} lists them in order. Each works in
 * bounded steps that are safe to repeat, while the store goes on serving.
 */
@NullMarked
package io.viewstream.upgrade;

import org.jspecify.annotations.NullMarked;
