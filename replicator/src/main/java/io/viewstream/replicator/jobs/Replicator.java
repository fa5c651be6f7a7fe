package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.LogThrottle;
import io.viewstream.common.background.PeriodicTask;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.feeds.ChangeSource;
import io.viewstream.http.Route;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.ingest.write.DatabaseWriter;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.javascript.Sandbox;
import io.viewstream.replicator.local.LocalDatabases;
import io.viewstream.replicator.protocol.Replication;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.store.StoreException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.LongConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The replicator of one node. Every node serves its routes, which only read and write the list of
 * jobs. A node with the role also runs jobs.
 */
public final class Replicator implements AutoCloseable {
  public static final Setting<Integer> MAX_JOBS =
      Setting.integer(
          "replicator",
          "max_jobs",
          500,
          1,
          JobTable.MAX_JOBS,
          "How many replications one node runs at once. If there are more, they take turns.");

  public static final List<Setting<?>> SETTINGS = List.of(AllowedHosts.SETTING, MAX_JOBS);

  private static final Logger LOG = LoggerFactory.getLogger(Replicator.class);
  private static final Duration DOCUMENT_POLL = Duration.ofMillis(500);
  private static final Duration SCHEDULER_PAUSE = Duration.ofMillis(10);
  private static final int LOGGED_REFUSALS_A_MINUTE = 100;

  private final Namespace namespace;
  private final Settings settings;
  private final JobTable table;
  private final JobReports reports;
  private final AllowedHosts hosts;
  private final Deque<Runnable> toClose = new ArrayDeque<>();
  private volatile boolean runsJobs;

  public Replicator(Namespace namespace, Settings settings) {
    this.namespace = namespace;
    this.settings = settings;
    this.table = new JobTable(namespace);
    this.reports = new JobReports(namespace, table);
    this.hosts = settings.get(AllowedHosts.SETTING);
  }

  public List<Route> routes() {
    List<Route> routes = new ArrayList<>(reports.routes());
    routes.add(new JobRequests(namespace, table, hosts, () -> runsJobs).route());
    return routes;
  }

  /** Returns an entry of {@code _active_tasks} for each job that is running, on any node. */
  public List<JsonNode> activeTasks() {
    return reports.activeTasks();
  }

  /**
   * Starts to run jobs.
   *
   * @param shared whether other nodes may use the store
   * @param requireRoom see {@link LocalDatabases}
   */
  public void takeRole(
      String nodeName,
      boolean shared,
      Sandbox sandbox,
      IndexKinds kinds,
      LongConsumer requireRoom,
      MeterRegistry meters) {
    Environment environment = namespace.environment();
    ChangeSource changes = new ChangeSource(namespace, sandbox);
    toClose.push(changes::close);
    LocalDatabases local =
        new LocalDatabases(
            namespace,
            changes,
            new EditParser(settings),
            new DocumentWriter(namespace, sandbox, kinds, settings, environment.clock(), meters),
            new DatabaseWriter(namespace, settings, environment.clock()),
            requireRoom);
    NodeLease node = new NodeLease(namespace, table, nodeName, shared);
    JobDocuments documents = new JobDocuments(local, table, hosts);
    JobRun.Context context =
        new JobRun.Context(
            local,
            hosts,
            Replication.newMemory(),
            table,
            node,
            documents,
            new LogThrottle(
                LOGGED_REFUSALS_A_MINUTE, Duration.ofMinutes(1), environment::nanoTime));
    Scheduler scheduler =
        new Scheduler(
            namespace, table, node, job -> JobRun.start(context, job), settings.get(MAX_JOBS));
    Gauge.builder("viewstream.replications.running", scheduler::running)
        .description("Replication jobs that this node is running")
        .register(meters);
    if (shared) {
      toClose.push(() -> release(node));
      repeat("replicator's heartbeat", NodeLease.RENEWAL, node::renew);
    }
    toClose.push(scheduler::close);
    repeat("scheduler of replications", SCHEDULER_PAUSE, scheduler::step);
    repeat("reader of _replicator", DOCUMENT_POLL, documents::follow);
    runsJobs = true;
  }

  private void repeat(String name, Duration pause, Runnable job) {
    toClose.push(new PeriodicTask(namespace.environment(), name, pause, job)::close);
  }

  private static void release(NodeLease node) {
    try {
      node.release();
    } catch (StoreException e) {
      LOG.debug("The replicator's jobs move once its lease expires: {}", e.getMessage());
    }
  }

  @Override
  public void close() {
    while (!toClose.isEmpty()) {
      toClose.pop().run();
    }
  }
}
