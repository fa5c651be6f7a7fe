package io.viewstream.benchmark;

import java.time.Duration;
import java.util.List;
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
   * The documents of a plan: all and a tenth of {@code --documents}, and the same for {@code
   * --rows}.
   */
  private record Orders(
      OrderGenerator all,
      OrderGenerator tenth,
      OrderGenerator many,
      OrderGenerator few,
      ReplicationWorkload replication) {}

  private final List<TargetServer> targets;
  private final TargetServer source;
  private final Consumer<String> status;
  private final Thread cleanUp = new Thread(this::deleteDatabases);
  private Duration pause = Duration.ZERO;

  Runner(List<TargetServer> targets, TargetServer source, Consumer<String> status) {
    this.targets = targets;
    this.source = source;
    this.status = status;
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  /** Tries each server, so that a wrong URL or password fails before any long run. */
  void tryServers() {
    for (TargetServer target : targets) {
      target.createDatabase();
      target.deleteDatabases();
    }
  }

  Results run(Plan plan) {
    Results results = new Results(targets.stream().map(TargetServer::name).toList());
    try (OrderGenerator all = new OrderGenerator(plan.takesDocuments() ? plan.documents() : 0);
        OrderGenerator tenth =
            new OrderGenerator(
                plan.groups().contains(WorkloadGroup.BUILD_GROWTH) ? plan.documents() / 10 : 0);
        OrderGenerator many = new OrderGenerator(plan.takesRows() ? plan.fanOut() : 0);
        OrderGenerator few = new OrderGenerator(many.count() / 10);
        OrderGenerator ofShapes =
            new OrderGenerator(plan.shapes().isEmpty() ? 0 : plan.shapeDocuments())) {
      Orders orders = new Orders(all, tenth, many, few, new ReplicationWorkload(source, all));
      for (int run = 1; run <= plan.runs(); run++) {
        String progress = "%s %d of %d: ".formatted(plan.label(), run, plan.runs());
        for (TargetServer target : targets) {
          Consumer<WorkloadGroup> announce =
              group -> status.accept(progress + group.label() + " on " + target.name());
          for (WorkloadGroup group : plan.groups()) {
            // The edits run on the database that was loaded for the counts, if there is one.
            if (!group.isShape()
                && !(group == WorkloadGroup.EDITS
                    && plan.groups().contains(WorkloadGroup.COUNTS))) {
              announce.accept(group);
              TargetServer.pause(pause);
              runGroup(group, target, plan, run, orders, results);
              finish(target, group.takesRows() ? plan.fanOut() : plan.documents());
            }
          }
          if (!plan.shapes().isEmpty()) {
            TargetServer.pause(pause);
            new ShapesWorkload(target, results, ofShapes, plan.reduce(), plan.period())
                .run(plan.shapes(), announce);
            finish(target, plan.shapeDocuments());
          }
        }
      }
    }
    return results;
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
      case STANDARD ->
          new StandardWorkload(target, orders.all, plan.reduce(), results).run(plan.settle());
      case SUM_GROWTH -> scale.sumGrowth(orders.few, orders.many);
      case SUM_COST -> scale.sumCost(orders.all, run);
      case BUILD_GROWTH -> scale.buildGrowth(orders.tenth, orders.all, plan.reduce());
      case BUSY -> new BusyWorkload(target, results).run(orders.all, plan.reduce());
      case BACKUP -> new BackupWorkload(target, results).run(orders.all, plan.settle());
      case LIVE -> new LiveWorkload(target, results).run();
      case HEAVY -> scale.heavy(orders.all);
      case REPLICATION -> orders.replication.run(target, results);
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
      default -> throw new IllegalArgumentException(group + " is a shape");
    }
  }

  private void finish(TargetServer target, int documents) {
    target.deleteDatabases();
    pause = PAUSE_PER_DOCUMENT.multipliedBy(documents);
  }

  private void deleteDatabases() {
    for (TargetServer target : Stream.concat(targets.stream(), Stream.of(source)).toList()) {
      try {
        target.deleteDatabases();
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
