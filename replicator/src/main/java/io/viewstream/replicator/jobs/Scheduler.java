package io.viewstream.replicator.jobs;

import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Transaction;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Decides which jobs this node runs. It takes free jobs up to its even share, and at most {@code
 * max_jobs}. If jobs have to wait for room, continuous ones take turns of a minute. Only one thread
 * may call {@link #step}.
 *
 * <p>Every wait is measured on this node's own clock, from when it first saw a job in its present
 * state. So the nodes' clocks need not agree.
 */
final class Scheduler implements AutoCloseable {
  private static final Duration MAX_WAIT = Duration.ofSeconds(1);

  /**
   * A job that no node has taken after this long is taken by any node with room, whatever its
   * share.
   */
  private static final Duration SHARE_WAIT = Duration.ofSeconds(3);

  private static final Duration TURN = Duration.ofMinutes(1);

  /**
   * The record of a finished {@code _replicate} is kept this long, for the requests that wait for
   * it.
   */
  private static final Duration RESULT_LIFE = Duration.ofMinutes(1);

  /** Tells one state of a job from its others. */
  private record Phase(
      String token, Job.Event latest, Job.@Nullable Lease lease, boolean abandoned) {}

  private final Namespace namespace;
  private final JobTable table;
  private final NodeLease node;
  private final Function<Job, JobRun> starter;
  private final int maxJobs;
  private final Map<String, JobRun> runs = new ConcurrentSkipListMap<>();

  private long seenVersion = -1;
  private long stepNanos;

  /** The jobs as they were at {@link #seenVersion}. */
  private List<Job> jobs = List.of();

  private Set<String> holders = Set.of();
  private Map<Phase, Long> firstSeenNanos = Map.of();

  Scheduler(
      Namespace namespace,
      JobTable table,
      NodeLease node,
      Function<Job, JobRun> starter,
      int maxJobs) {
    this.namespace = namespace;
    this.table = table;
    this.node = node;
    this.starter = starter;
    this.maxJobs = maxJobs;
  }

  /** Starts and stops jobs as needed, and then waits up to a second for the jobs to change. */
  void step() {
    // This comes before the reads, so that they see whatever these runs recorded as they ended.
    stopRuns(JobRun::isOver);
    byte[] version = namespace.transactor().read(reads -> reads.get(table.versionKey()));
    stepNanos = namespace.environment().nanoTime();
    if (Counters.decode(version) != seenVersion) {
      List<Job> read = table.all();
      holders = namespace.transactor().read(node::holders);
      jobs = read;
      Map<Phase, Long> before = firstSeenNanos;
      firstSeenNanos =
          jobs.stream()
              .map(this::phase)
              .collect(
                  Collectors.toMap(phase -> phase, phase -> before.getOrDefault(phase, stepNanos)));
      seenVersion = Counters.decode(version);
    }
    if (node.isHeld()) {
      keepOwnJobsRunning();
      takeFreeJobs();
      jobs.stream().filter(this::isExpiredResult).forEach(job -> change(job, table::remove));
    }
    namespace.transactor().awaitChange(table.versionKey(), version, MAX_WAIT);
  }

  private void keepOwnJobsRunning() {
    List<Job> own = jobs.stream().filter(job -> job.isHeldBy(node.lease().holder())).toList();
    Set<String> tokens =
        own.stream().map(job -> job.description().token()).collect(Collectors.toSet());
    stopRuns(run -> !tokens.contains(run.job().description().token()));
    own.stream()
        .filter(job -> !runs.containsKey(job.id()))
        .forEach(job -> runs.put(job.id(), starter.apply(job)));
  }

  /**
   * It only records the leases. The next step starts those jobs, as it does any that this node
   * holds.
   */
  private void takeFreeJobs() {
    List<Job> free =
        jobs.stream()
            .filter(this::isFree)
            .sorted(Comparator.comparing(this::timeFree).reversed())
            .toList();
    long active =
        free.size() + jobs.stream().filter(job -> job.lease() != null && !isFree(job)).count();
    long share = (active + holders.size() - 1) / holders.size();
    int held = runs.size();
    for (Job job : free) {
      boolean overdue = timeFree(job).compareTo(SHARE_WAIT) > 0;
      if (held >= maxJobs && overdue && endLongestTurn()) {
        held--;
      }
      if (held < maxJobs && (held < share || overdue)) {
        held += take(job) ? 1 : 0;
      }
    }
  }

  private boolean isFree(Job job) {
    return job.lease() != null
        ? phase(job).abandoned
        : !job.state().hasEnded() && !timeFree(job).isNegative();
  }

  private Duration timeFree(Job job) {
    return timeInPhase(job).minusMillis(job.backOff());
  }

  private Duration timeInPhase(Job job) {
    return Duration.ofNanos(stepNanos - firstSeenNanos.getOrDefault(phase(job), stepNanos));
  }

  private Phase phase(Job job) {
    Job.Lease lease = job.lease();
    return new Phase(
        job.description().token(),
        job.history().get(0),
        lease,
        lease != null && !holders.contains(lease.holder()));
  }

  private boolean take(Job job) {
    return change(
        job,
        (transaction, stored) -> {
          if (stored.lease() == null || node.isAbandoned(transaction, stored)) {
            table.save(transaction, stored.started(node.lease(), now()));
          }
        });
  }

  /** Stops the continuous job that has run longest, if it has had its turn. */
  private boolean endLongestTurn() {
    Optional<JobRun> longest =
        runs.values().stream()
            .filter(
                run ->
                    run.job().description().continuous()
                        && timeInPhase(run.job()).compareTo(TURN) > 0)
            .max(Comparator.comparing(run -> timeInPhase(run.job())));
    longest.ifPresent(
        run -> {
          stopRuns(run::equals);
          change(
              run.job(), (transaction, stored) -> table.save(transaction, stored.stopped(now())));
        });
    return longest.isPresent();
  }

  private boolean isExpiredResult(Job job) {
    return job.state().hasEnded()
        && job.description().origin() == null
        && timeInPhase(job).compareTo(RESULT_LIFE) > 0;
  }

  /**
   * Changes a job unless something has happened to it since it was read, and returns whether it
   * did.
   */
  private boolean change(Job job, BiConsumer<Transaction, Job> how) {
    return namespace
        .transactor()
        .write(
            transaction -> {
              Optional<Job> stored =
                  table
                      .find(transaction, job.id())
                      .filter(
                          found ->
                              found.isSameAs(job)
                                  && found.history().equals(job.history())
                                  && Objects.equals(found.lease(), job.lease()));
              stored.ifPresent(found -> how.accept(transaction, found));
              return stored.isPresent();
            });
  }

  private void stopRuns(Predicate<JobRun> which) {
    for (JobRun run : runs.values().stream().filter(which).toList()) {
      runs.remove(run.job().id());
      run.close();
    }
  }

  private long now() {
    return namespace.environment().clock().millis();
  }

  int running() {
    return runs.size();
  }

  @Override
  public void close() {
    stopRuns(run -> true);
  }
}
