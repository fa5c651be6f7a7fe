/**
 * Keeps the list of replication jobs in the store, and runs each on one node. A job is leased to a
 * node for as long as that node's heartbeat goes on. Two nodes may briefly run the same job, which
 * only repeats work, but only the holder of the lease can change the job's record.
 */
@NullMarked
package io.viewstream.replicator.jobs;

import org.jspecify.annotations.NullMarked;
