/**
 * CouchDB's replication protocol, between any two {@link
 * io.viewstream.replicator.protocol.Endpoint}s. Every step may be repeated. A sequence is reported
 * as reached only once each change up to it is in the target or has been reported as refused.
 */
@NullMarked
package io.viewstream.replicator.protocol;

import org.jspecify.annotations.NullMarked;
