package io.viewstream.replicator.jobs;

import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.lease.Heartbeats;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.HashSet;
import java.util.OptionalLong;
import java.util.Set;

/**
 * The heartbeat by which one node keeps its jobs. Other nodes remove a heartbeat that has not
 * changed for 10 seconds, and a job whose holder has no heartbeat is free. A node that is alone on
 * its store writes none, since the jobs of any other holder are then left over from before a
 * restart.
 */
final class NodeLease {
  static final Duration RENEWAL = Duration.ofSeconds(1);
  static final Duration EXPIRY = Duration.ofSeconds(10);

  private final Namespace namespace;
  private final JobTable jobs;
  private final Job.Lease lease;
  private final boolean shared;
  private final Subspace keys;
  private volatile Heartbeats seen = Heartbeats.NONE;
  private volatile OptionalLong renewedNanos = OptionalLong.empty();

  NodeLease(Namespace namespace, JobTable jobs, String nodeName, boolean shared) {
    this.namespace = namespace;
    this.jobs = jobs;
    this.lease = new Job.Lease(namespace.environment().randomUuid().toString(), nodeName);
    this.shared = shared;
    this.keys = namespace.keys().replicators();
  }

  Job.Lease lease() {
    return lease;
  }

  void renew() {
    long startNanos = namespace.environment().nanoTime();
    seen =
        namespace
            .transactor()
            .write(
                transaction -> {
                  Heartbeats now =
                      seen.observe(
                          transaction,
                          keys,
                          lease.holder(),
                          namespace.environment()::nanoTime,
                          EXPIRY);
                  if (!now.others().keySet().equals(seen.others().keySet())) {
                    jobs.announce(transaction);
                  }
                  transaction.add(keys.key(lease.holder()), 1);
                  return now;
                });
    renewedNanos = OptionalLong.of(startNanos);
  }

  /** Returns false once other nodes may have taken this one's jobs. */
  boolean isHeld() {
    return !shared
        || renewedNanos.stream()
            .anyMatch(renewed -> namespace.environment().nanoTime() - renewed < EXPIRY.toNanos());
  }

  /** Whether the job is marked as running on a node that has gone. */
  boolean isAbandoned(Reads reads, Job job) {
    Job.Lease held = job.lease();
    return held != null && !held.equals(lease) && reads.get(keys.key(held.holder())) == null;
  }

  /** Returns the ids of the nodes that have a heartbeat, and always that of this one. */
  Set<String> holders(Reads reads) {
    Set<String> ids = new HashSet<>(Set.of(lease.holder()));
    reads
        .range(RangeRead.all(keys.range()))
        .rows()
        .forEach(row -> ids.add(keys.elements(row.key()).getString(0)));
    return ids;
  }

  /** Lets other nodes take this one's jobs at once. */
  void release() {
    namespace
        .transactor()
        .run(
            transaction -> {
              transaction.clear(keys.key(lease.holder()));
              jobs.announce(transaction);
            });
  }
}
