package io.viewstream.benchmark;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Carries out plans on the servers. The servers take turns within each run, so that a period in
 * which the machine is slow affects them all. Closing it deletes the databases that it made, and so
 * does the end of the process.
 */
final class Runner implements AutoCloseable {
  /**
   * The pause after a workload, for each document that it wrote. A server frees a deleted database
   * in the background, and that work must not slow the next measurement.
   */
  private static final Duration PAUSE_PER_DOCUMENT = Duration.ofNanos(100_000);

  /**
   * The documents of a plan: all and a tenth of {@code --documents}, the same for {@code --rows},
   * and those of the shapes.
   */
  private record Orders(
      OrderGenerator all,
      OrderGenerator tenth,
      OrderGenerator many,
      OrderGenerator few,
      OrderGenerator ofShapes,
      Optional<ReplicationWorkload> replication) {}

  private final List<Server> servers;
  private final Optional<TargetServer> source;
  private final Consumer<String> status;
  private final Thread cleanUp = new Thread(this::deleteDatabases);
  private Duration pause = Duration.ZERO;

  /** The source of replications is absent only if all the servers are peers. */
  Runner(List<Server> servers, Optional<TargetServer> source, Consumer<String> status) {
    this.servers = servers;
    this.source = source;
    this.status = status;
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  /** Tries each server, so that a wrong URL or password fails before any long run. */
  void tryServers() {
    for (Server server : servers) {
      server.createOrders().close();
      server.deleteDatabases();
    }
  }

  Results run(Plan plan) {
    Results results =
        new Results(
            servers.stream().map(Server::name).toList(),
            servers.stream()
                .filter(server -> !(server instanceof TargetServer))
                .map(Server::name)
                .toList());
    try (OrderGenerator all = new OrderGenerator(plan.takesDocuments() ? plan.documents() : 0);
        OrderGenerator tenth =
            new OrderGenerator(
                plan.groups().contains(WorkloadGroup.BUILD_GROWTH) ? plan.documents() / 10 : 0);
        OrderGenerator many = new OrderGenerator(plan.takesRows() ? plan.fanOut() : 0);
        OrderGenerator few = new OrderGenerator(many.count() / 10);
        OrderGenerator ofShapes =
            new OrderGenerator(plan.shapes().isEmpty() ? 0 : plan.shapeDocuments())) {
      Orders orders =
          new Orders(
              all,
              tenth,
              many,
              few,
              ofShapes,
              source.map(server -> new ReplicationWorkload(server, all)));
      for (int run = 1; run <= plan.runs(); run++) {
        for (Server server : servers) {
          takeTurn(server, plan, run, orders, results);
        }
      }
    }
    return results;
  }

  private void takeTurn(Server server, Plan plan, int run, Orders orders, Results results) {
    Consumer<WorkloadGroup> announce =
        group ->
            status.accept(
                "%s %d of %d: %s on %s"
                    .formatted(
                        plan.isWarmUp() ? "Warm-up" : "Run",
                        run,
                        plan.runs(),
                        group.label(),
                        server.name()));
    for (WorkloadGroup group : plan.groups()) {
      if (group != WorkloadGroup.STANDARD && !(server instanceof TargetServer)) {
        status.accept(
            "Left out: " + group.label() + " on " + server.name() + ", which runs only standard.");
      } else if (plan.loadsItsOwnDatabase(group)) {
        announce.accept(group);
        TargetServer.pause(pause);
        if (group == WorkloadGroup.STANDARD) {
          new StandardWorkload(server, orders.all, plan, results).run();
        } else {
          runGroup(group, (TargetServer) server, plan, run, orders, results);
        }
        finish(server, group.takesRows() ? plan.fanOut() : plan.documents());
      }
    }
    if (!plan.shapes().isEmpty() && server instanceof TargetServer target) {
      TargetServer.pause(pause);
      new ShapesWorkload(target, results, orders.ofShapes, plan.reduce(), plan.period())
          .run(plan.shapes(), announce);
      finish(target, plan.shapeDocuments());
    }
  }

  private void runGroup(
      WorkloadGroup group,
      TargetServer target,
      Plan plan,
      int run,
      Orders orders,
      Results results) {
    ScaleWorkload scale = new ScaleWorkload(target, results);
    switch (group) {
      case SUM_GROWTH -> scale.sumGrowth(orders.few, orders.many);
      case SUM_COST -> scale.sumCost(orders.all, run);
      case BUILD_GROWTH -> scale.buildGrowth(orders.tenth, orders.all, plan.reduce());
      case BUSY -> new BusyWorkload(target, results).run(orders.all, plan.reduce());
      case BACKUP -> new BackupWorkload(target, results).run(orders.all, plan.settle());
      case LIVE -> new LiveWorkload(target, results).run();
      case HEAVY -> scale.heavy(orders.all);
      case POLYFILL -> scale.polyfillCost(orders.all, run);
      case REPLICATION -> orders.replication.orElseThrow().run(target, results);
      case MANGO -> new MangoWorkload(target, plan.documents(), results).run();
      case CHAINED ->
          new ChainedWorkload(target, results, plan.fanOut() * BenchmarkViews.ROWS_PER_FAN_OUT)
              .run(scale.hasBookmarks());
      case IDLE -> new IdleWorkload(target, results).run();
      case DEPTH, COUNTS, EDITS -> {
        if (!scale.hasBookmarks()) {
          status.accept("Left out: " + target.name() + " has no bookmarks and no count.");
        } else if (group == WorkloadGroup.DEPTH) {
          scale.depth(orders.many);
        } else {
          scale.countsAndEdits(orders.many, plan.groups());
        }
      }
      default -> throw new IllegalArgumentException(group + " is run by takeTurn");
    }
  }

  private void finish(Server server, int documents) {
    server.deleteDatabases();
    pause = PAUSE_PER_DOCUMENT.multipliedBy(documents);
  }

  private void deleteDatabases() {
    for (Server server : Stream.concat(servers.stream(), source.stream()).toList()) {
      try {
        server.deleteDatabases();
      } catch (BenchmarkFailure | TargetServer.StillBuilding e) {
        status.accept("A database was left behind: " + e.getMessage());
      }
    }
  }

  @Override
  public void close() {
    deleteDatabases();
    Runtime.getRuntime().removeShutdownHook(cleanUp);
  }
}
