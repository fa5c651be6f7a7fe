/**
 * Reaches a database of this deployment directly, through the code behind the HTTP routes. So any
 * node can run a job, whatever its other roles.
 */
@NullMarked
package io.viewstream.replicator.local;

import org.jspecify.annotations.NullMarked;
