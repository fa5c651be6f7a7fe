package io.viewstream.monitoring;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.OutboxTraffic;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.store.StoreException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.Lock;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Measures the writes, outbox and lag of the whole deployment, and serves them with the list of
 * workers at {@code /_pipeline}.
 */
public final class PipelineMonitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(PipelineMonitor.class);
  private static final Duration TICK = Duration.ofSeconds(1);

  /**
   * A measurement of the lag is reused for this many times as long as it took, up to 10 seconds.
   * That limits the load of frequent polling.
   */
  private static final int REUSE_FACTOR = 10;

  private static final long MAX_REUSE_NANOS = Duration.ofSeconds(10).toNanos();

  private final Namespace namespace;
  private final boolean storeIsShared;
  private final Clock clock;
  private final CommitTimes commitTimes;
  private final WorkerRegistry workerRegistry;
  private final List<LaneLag> lanes;
  private final String workerId;
  private final List<PeriodicTask> threads = new CopyOnWriteArrayList<>();
  private volatile @Nullable IntPredicate worker;
  private final Lock measuring;

  /** Empty until the first measurement. */
  private volatile List<Lag> lags = List.of();

  private long lagsExpireNanos;

  /** {@code storeIsShared} says whether other nodes can exist. */
  public PipelineMonitor(Namespace namespace, boolean storeIsShared, Clock clock) {
    this.namespace = namespace;
    this.storeIsShared = storeIsShared;
    this.clock = clock;
    this.workerId = namespace.environment().randomUuid().toString().substring(0, 8);
    this.measuring = namespace.environment().newLock();
    this.lagsExpireNanos = namespace.environment().nanoTime();
    this.commitTimes = new CommitTimes(namespace, clock);
    this.workerRegistry = new WorkerRegistry(namespace, clock);
    this.lanes =
        numbers().mapToObj(lane -> new LaneLag(namespace, commitTimes, clock, lane)).toList();
  }

  /** Starts recording when writes are committed. Each node that takes writes calls it once. */
  public void startRecordingCommitTimes() {
    threads.add(new PeriodicTask(namespace.environment(), "timeline", TICK, commitTimes::mark));
  }

  /** Adds this node's worker to the reports. {@code holds} says which lanes it currently has. */
  public void addWorker(IntPredicate holds) {
    worker = holds;
    if (storeIsShared) {
      threads.add(
          new PeriodicTask(
              namespace.environment(),
              "worker's report",
              TICK,
              () -> workerRegistry.report(entry(holds))));
    }
  }

  public Route route() {
    return Route.get(
        "/_pipeline", AccessRule.SERVER_ADMIN, exchange -> exchange.answer(200, toJson()));
  }

  /** Returns the answer of {@code /_pipeline}. */
  public ObjectNode toJson() {
    List<WorkerRegistry.Entry> workers =
        storeIsShared
            ? workerRegistry.alive()
            : Stream.ofNullable(worker).map(this::entry).toList();
    return report().toJson(workers);
  }

  public PipelineReport report() {

    // Read the counters first. While the store is down, requests then fail here and do not queue
    // for the lock in lags().
    Iterator<OutboxTraffic> traffic =
        namespace.transactor().read(reads -> OutboxTraffic.readAll(reads, namespace)).iterator();
    long now = clock.millis();
    List<PipelineReport.Lane> figures = new ArrayList<>();
    for (Lag lag : lags()) {
      OutboxTraffic lane = traffic.next();
      figures.add(new PipelineReport.Lane(lane.changes(), lane.waiting(), lag));
    }
    return new PipelineReport(now, figures);
  }

  /**
   * Returns each lane's lag. If another thread is measuring, it returns the last result, and waits
   * only if there is none yet.
   */
  private List<Lag> lags() {
    if (lags.isEmpty()) {
      measuring.lock();
    } else if (!measuring.tryLock()) {
      return lags;
    }
    try {
      measureIfExpired();
      return lags;
    } finally {
      measuring.unlock();
    }
  }

  private void measureIfExpired() {
    long start = namespace.environment().nanoTime();
    if (start - lagsExpireNanos >= 0) {
      List<byte[]> keys = namespace.wakeKeys();
      List<Sequence> wakes =
          Sequence.fromValues(namespace.transactor().read(reads -> reads.getAll(keys)));
      lags = numbers().mapToObj(lane -> lanes.get(lane).measure(wakes.get(lane))).toList();
      long end = namespace.environment().nanoTime();
      lagsExpireNanos = end + Math.min(MAX_REUSE_NANOS, REUSE_FACTOR * (end - start));
    }
  }

  private WorkerRegistry.Entry entry(IntPredicate holds) {
    return new WorkerRegistry.Entry(
        workerId,
        HostName.NAME,
        numbers().filter(holds).boxed().toList(),
        clock.millis(),
        FeatureLevel.NEWEST.number());
  }

  private IntStream numbers() {
    return IntStream.range(0, namespace.lanes());
  }

  @Override
  public void close() {
    threads.forEach(PeriodicTask::close);
    if (storeIsShared && worker != null) {
      try {
        workerRegistry.remove(workerId);
      } catch (StoreException e) {
        LOG.warn("The worker's report is left to expire: {}", e.getMessage());
      }
    }
  }
}
