/** Tells which nodes of a kind are alive, from the heartbeats that they keep in the store. */
@NullMarked
package io.viewstream.documents.lease;

import org.jspecify.annotations.NullMarked;
