/**
 * What a CouchDB user needs to move in: revision trees, the replicator's requests, the changes
 * feed, attachments and the npm clients.
 */
@NullMarked
package io.viewstream.it.replication;

import org.jspecify.annotations.NullMarked;
