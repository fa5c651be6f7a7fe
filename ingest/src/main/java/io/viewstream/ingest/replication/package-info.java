/**
 * What a replication is asked to do, as a document of {@code _replicator} or the body of {@code
 * _replicate} says it. Passwords are encrypted before either is stored, and no message quotes one.
 */
@NullMarked
package io.viewstream.ingest.replication;

import org.jspecify.annotations.NullMarked;
