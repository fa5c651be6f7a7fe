/**
 * Reduce views on the in-process rig, where a test can see the buckets and count the store's reads.
 */
@NullMarked
package io.viewstream.it.reduce;

import org.jspecify.annotations.NullMarked;
