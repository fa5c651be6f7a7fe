/** Tests of the replicator and of {@code viewstream clone}, against servers in this JVM. */
@NullMarked
package io.viewstream.it.replicator;

import org.jspecify.annotations.NullMarked;
