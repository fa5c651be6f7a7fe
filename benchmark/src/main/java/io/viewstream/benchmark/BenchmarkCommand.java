package io.viewstream.benchmark;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * The command {@code viewstream benchmark}. It prints its table of results on standard output, and
 * its progress on standard error.
 */
@Command(
    name = "benchmark",
    sortOptions = false,
    description = "Run the same work against CouchDB-compatible servers and compare their speed.")
public final class BenchmarkCommand implements Callable<Integer> {
  private static final int MIN_DOCUMENTS = 500;

  /**
   * The pause after a workload, for each document that it wrote. A server frees a deleted database
   * in the background, and that work must not slow the next measurement.
   */
  private static final Duration PAUSE_PER_DOCUMENT = Duration.ofNanos(100_000);

  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      arity = "1..*",
      paramLabel = "URL",
      description = "A server, as http://user:password@host:port. Ratios compare the first.")
  private List<String> urls = new ArrayList<>();

  @Option(
      names = "--documents",
      paramLabel = "N",
      description =
          "Documents for standard, sum-cost, build-growth, heavy, replication, mango, backup and busy (default: ${DEFAULT-VALUE}).")
  private int documents = 200_000;

  @Option(
      names = "--rows",
      paramLabel = "N",
      description =
          "View rows for depth, counts, edits, chained and sum-growth (default: ${DEFAULT-VALUE}).")
  private int rows = 1_000_000;

  @Option(
      names = "--runs",
      paramLabel = "N",
      description = "Measured runs on each server (default: ${DEFAULT-VALUE}).")
  private int runs = 3;

  @Option(
      names = "--warm-up",
      paramLabel = "N",
      description =
          "The most documents in the unmeasured first run; 0 for none (default: ${DEFAULT-VALUE}).")
  private int warmUp = 20_000;

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "GROUP",
      description = {
        "standard: the nine measures (the default).",
        "depth: first against last page by bookmark.",
        "counts: a page with count, offset or a long skip against the first page.",
        "edits: a page while a sibling view is built, and ten design documents against one.",
        "sum-growth: _sum of --rows against a tenth of them.",
        "sum-cost: a build with against without _sum.",
        "build-growth: a build of --documents against one of a tenth of them.",
        "heavy: a build with a map function that takes most of the time.",
        "mango: a Mango index's build, and _find with and without that index.",
        "chained: the ten greatest of --rows groups, by a chained view and by sorting them all.",
        "live: the delay of a live query, and writes with 1,000 followers against none.",
        "busy: the slowest pages of one index at rest against those during a build.",
        "backup: writes to an embedded Viewstream server during a backup against without.",
        "replication: each server's replicator pulls --documents from --source.",
        "idle: a Viewstream node's processor time with 1,000 idle databases."
      })
  private List<String> groups = new ArrayList<>(List.of(WorkloadGroup.STANDARD.label()));

  @Option(
      names = "--source",
      paramLabel = "URL",
      description = "The server to pull from, for replication (default: the first).")
  private @Nullable String sourceUrl;

  @Option(
      names = "--settle",
      paramLabel = "SECONDS",
      description =
          "In standard and backup, the pause after a load or a build, in which a server can finish its background work: 0 to 600 (default: ${DEFAULT-VALUE}).")
  private int settleSeconds;

  @Option(names = "--no-reduce", description = "Define no reduce, and leave out its measures.")
  private boolean noReduce;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  @SuppressWarnings("UnusedVariable") // picocli acts on it
  private boolean help;

  private Duration pause = Duration.ZERO;

  @Override
  public Integer call() {
    checkOptions();
    try {
      List<TargetServer> targets = urls.stream().map(TargetServer::new).toList();
      List<String> names = targets.stream().map(TargetServer::name).distinct().toList();
      require(names.size() == targets.size(), "Name each server once.");
      measure(targets, new TargetServer(sourceUrl == null ? urls.get(0) : sourceUrl), names);
      return ExitCode.OK;
    } catch (BenchmarkFailure | TargetServer.StillBuilding e) {
      printStatus(String.valueOf(e.getMessage()));
      return ExitCode.SOFTWARE;
    }
  }

  private void checkOptions() {
    require(documents >= MIN_DOCUMENTS, "--documents must be at least " + MIN_DOCUMENTS + ".");
    require(
        warmUp == 0 || warmUp >= MIN_DOCUMENTS,
        "--warm-up must be 0, or at least " + MIN_DOCUMENTS + ".");
    require(rows >= 1000 && rows % 100 == 0, "--rows must be a multiple of 100, at least 1000.");
    require(settleSeconds >= 0 && settleSeconds <= 600, "--settle must be from 0 to 600.");
    require(runs >= 1, "--runs must be at least 1.");
    List<String> labels = Stream.of(WorkloadGroup.values()).map(WorkloadGroup::label).toList();
    require(labels.containsAll(groups), "--only takes " + String.join(", ", labels) + ".");
    require(!wanted().isEmpty(), "--no-reduce leaves nothing to measure.");
  }

  private void measure(List<TargetServer> targets, TargetServer source, List<String> names) {
    List<TargetServer> all = Stream.concat(targets.stream(), Stream.of(source)).toList();
    Thread cleanUp = new Thread(() -> deleteDatabases(all));
    Runtime.getRuntime().addShutdownHook(cleanUp);
    try {
      // Try each server first, so that a wrong URL or password fails before any long run.
      for (TargetServer target : targets) {
        target.createDatabase();
        target.deleteDatabases();
      }
      if (warmUp > 0) {
        // Each document emits 10 rows and a page has 100, so a multiple of 10 documents makes the
        // last page a full one.
        int fanOut = Math.min(rows / BenchmarkViews.ROWS_PER_FAN_OUT, warmUp / 10 * 10);
        List<WorkloadGroup> timed =
            wanted().stream().filter(group -> group != WorkloadGroup.IDLE).toList();
        runAll(
            "Warm-up",
            timed,
            targets,
            source,
            1,
            Math.min(documents, warmUp),
            fanOut,
            new Results(names));
      }
      Results results = new Results(names);
      runAll(
          "Run",
          wanted(),
          targets,
          source,
          runs,
          documents,
          rows / BenchmarkViews.ROWS_PER_FAN_OUT,
          results);
      print(results, targets.size());
    } finally {
      deleteDatabases(all);
      Runtime.getRuntime().removeShutdownHook(cleanUp);
    }
  }

  /**
   * Runs the chosen workloads {@code times} times on every server. The servers take turns within
   * each run, so that a period in which the machine is slow affects them all.
   */
  private void runAll(
      String label,
      List<WorkloadGroup> chosen,
      List<TargetServer> targets,
      TargetServer source,
      int times,
      int count,
      int fanOut,
      Results results) {
    try (OrderGenerator orders =
            new OrderGenerator(
                chosen.stream().anyMatch(WorkloadGroup::takesDocuments) ? count : 0);
        OrderGenerator tenth =
            new OrderGenerator(chosen.contains(WorkloadGroup.BUILD_GROWTH) ? count / 10 : 0);
        OrderGenerator many =
            new OrderGenerator(chosen.stream().anyMatch(WorkloadGroup::takesRows) ? fanOut : 0);
        OrderGenerator few = new OrderGenerator(many.count() / 10)) {
      ReplicationWorkload replication = new ReplicationWorkload(source, orders);
      for (int run = 1; run <= times; run++) {
        for (TargetServer target : targets) {
          for (WorkloadGroup group : chosen) {
            if (group == WorkloadGroup.EDITS && chosen.contains(WorkloadGroup.COUNTS)) {
              continue; // It has run on the database that was loaded for the counts.
            }
            printStatus(
                "%s %d of %d: %s on %s".formatted(label, run, times, group.label(), target.name()));
            TargetServer.pause(pause);
            ScaleWorkload scale = new ScaleWorkload(target, results);
            switch (group) {
              case STANDARD ->
                  new StandardWorkload(target, orders, !noReduce, results)
                      .run(Duration.ofSeconds(settleSeconds));
              case SUM_GROWTH -> scale.sumGrowth(few, many);
              case SUM_COST -> scale.sumCost(orders, run);
              case BUILD_GROWTH -> scale.buildGrowth(tenth, orders, !noReduce);
              case BUSY -> new BusyWorkload(target, results).run(orders, !noReduce);
              case BACKUP ->
                  new BackupWorkload(target, results)
                      .run(orders, Duration.ofSeconds(settleSeconds));
              case LIVE -> new LiveWorkload(target, results).run();
              case HEAVY -> scale.heavy(orders);
              case REPLICATION -> replication.run(target, results);
              case MANGO -> new MangoWorkload(target, count, results).run();
              case CHAINED ->
                  new ChainedWorkload(target, results, fanOut * BenchmarkViews.ROWS_PER_FAN_OUT)
                      .run(scale.hasBookmarks());
              case IDLE -> new IdleWorkload(target, results).run();
              case DEPTH, COUNTS, EDITS -> {
                if (!scale.hasBookmarks()) {
                  printStatus("Left out: " + target.name() + " has no bookmarks and no count.");
                } else if (group == WorkloadGroup.DEPTH) {
                  scale.depth(many);
                } else {
                  scale.countsAndEdits(many, chosen);
                }
              }
            }
            target.deleteDatabases();
            pause = PAUSE_PER_DOCUMENT.multipliedBy(group.takesRows() ? fanOut : count);
          }
        }
      }
    }
  }

  private void print(Results results, int servers) {
    PrintWriter out = requireNonNull(spec).commandLine().getOut();
    if (wanted().stream().anyMatch(WorkloadGroup::takesDocuments)) {
      out.printf(Locale.ROOT, "Documents: %,d%s. ", documents, noReduce ? ", no reduce" : "");
    }
    if (wanted().stream().anyMatch(WorkloadGroup::takesRows)) {
      out.printf(Locale.ROOT, "Rows of the large view: %,d. ", rows);
    }
    out.printf("Runs: %d. Figures are medians, with the runs' range.%n%n", runs);
    results.table().forEach(out::println);
    out.printf("%nCounts and sums were right%s.%n", servers > 1 ? ", and the answers agree" : "");
    out.flush();
  }

  private void deleteDatabases(List<TargetServer> targets) {
    for (TargetServer target : targets) {
      try {
        target.deleteDatabases();
      } catch (BenchmarkFailure | TargetServer.StillBuilding e) {
        printStatus("A database was left behind: " + e.getMessage());
      }
    }
  }

  private List<WorkloadGroup> wanted() {
    return Stream.of(WorkloadGroup.values())
        .filter(group -> groups.contains(group.label()) && !(noReduce && group.needsReduce()))
        .toList();
  }

  private void require(boolean condition, String message) {
    if (!condition) {
      throw new ParameterException(requireNonNull(spec).commandLine(), message);
    }
  }

  private void printStatus(String line) {
    PrintWriter err = requireNonNull(spec).commandLine().getErr();
    err.println(line);
    err.flush();
  }
}
