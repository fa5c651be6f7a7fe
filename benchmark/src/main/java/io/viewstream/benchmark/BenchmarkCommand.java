package io.viewstream.benchmark;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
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
    description = "Run the same work against several servers and compare their speed.")
public final class BenchmarkCommand implements Callable<Integer> {
  private static final int DEFAULT_DOCUMENTS = 200_000;
  private static final int DEFAULT_SHAPE_DOCUMENTS = 50_000;

  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      arity = "1..*",
      paramLabel = "URL",
      description = {
        "A CouchDB-compatible server, as http://user:password@host:port. Ratios compare the first.",
        "For standard, also postgresql://... or mongodb://..., if VIEWSTREAM_DRIVERS names a folder with their drivers."
      })
  private List<String> urls = new ArrayList<>();

  @Option(
      names = "--documents",
      paramLabel = "N",
      description =
          "Documents for standard, sum-cost, build-growth, heavy, polyfill, replication, mango, backup and busy (default: "
              + DEFAULT_DOCUMENTS
              + "), and for the shapes (default: "
              + DEFAULT_SHAPE_DOCUMENTS
              + ").")
  private @Nullable Integer documents;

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
        "shapes: the next seven together.",
        "writers: 32 clients write single documents to a database with views.",
        "small-databases: create a database, save 20 documents and views, query it.",
        "longpoll: one write wakes 500 longpoll feeds.",
        "readers: 32 clients read documents.",
        "page-readers: 32 clients read pages of 20 rows.",
        "changes: the whole changes feed with documents.",
        "updates: update every document, until queryable.",
        "depth: first against last page by bookmark.",
        "counts: a page with count, offset or a long skip against the first page.",
        "edits: a page while a sibling view is built, and ten design documents against one.",
        "sum-growth: _sum of --rows against a tenth of them.",
        "sum-cost: a build with against without _sum.",
        "build-growth: a build of --documents against one of a tenth of them.",
        "heavy: a build with a map function that takes most of the time.",
        "polyfill: a build with against without a polyfill in the map function.",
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

  @Option(
      names = "--seconds",
      paramLabel = "SECONDS",
      description =
          "How long each shape but updates repeats its requests. The warm-up of standard repeats each for half as long. From 0.1 to 600 (default: ${DEFAULT-VALUE}).")
  private double seconds = 5;

  @Option(names = "--no-reduce", description = "Define no reduce, and leave out its measures.")
  private boolean noReduce;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  @SuppressWarnings("UnusedVariable") // picocli acts on it
  private boolean help;

  @Override
  public Integer call() {
    checkOptions();
    try {
      List<Server> servers = urls.stream().map(Server::at).toList();
      require(
          servers.stream().map(Server::name).distinct().count() == servers.size(),
          "Name each server once.");
      // The source is an instance of its own, so that its database outlives each server's turn.
      Optional<TargetServer> source =
          Optional.ofNullable(sourceUrl)
              .or(() -> urls.stream().filter(url -> url.startsWith("http")).findFirst())
              .map(TargetServer::new);
      require(
          servers.stream().anyMatch(TargetServer.class::isInstance)
              || wanted().contains(WorkloadGroup.STANDARD),
          "PostgreSQL and MongoDB run only standard.");
      measure(servers, source);
      return ExitCode.OK;
    } catch (BenchmarkFailure | TargetServer.StillBuilding e) {
      printStatus(String.valueOf(e.getMessage()));
      return ExitCode.SOFTWARE;
    }
  }

  private void checkOptions() {
    require(
        documents == null || documents >= Plan.MIN_DOCUMENTS,
        "--documents must be at least " + Plan.MIN_DOCUMENTS + ".");
    require(
        warmUp == 0 || warmUp >= Plan.MIN_DOCUMENTS,
        "--warm-up must be 0, or at least " + Plan.MIN_DOCUMENTS + ".");
    require(rows >= 1000 && rows % 100 == 0, "--rows must be a multiple of 100, at least 1000.");
    require(settleSeconds >= 0 && settleSeconds <= 600, "--settle must be from 0 to 600.");
    require(seconds >= 0.1 && seconds <= 600, "--seconds must be from 0.1 to 600.");
    require(runs >= 1, "--runs must be at least 1.");
    List<String> labels =
        Stream.concat(
                Stream.of(WorkloadGroup.values()).map(WorkloadGroup::label),
                Stream.of(WorkloadGroup.SHAPES))
            .toList();
    require(labels.containsAll(groups), "--only takes " + String.join(", ", labels) + ".");
    require(!wanted().isEmpty(), "--no-reduce leaves nothing to measure.");
  }

  private void measure(List<Server> servers, Optional<TargetServer> source) {
    Plan plan =
        new Plan(
            /* isWarmUp= */ false,
            wanted(),
            runs,
            documents == null ? DEFAULT_DOCUMENTS : documents,
            documents == null ? DEFAULT_SHAPE_DOCUMENTS : documents,
            rows / BenchmarkViews.ROWS_PER_FAN_OUT,
            !noReduce,
            Duration.ofSeconds(settleSeconds),
            Duration.ofMillis(Math.round(seconds * 1000)));
    try (Runner runner = new Runner(servers, source, this::printStatus)) {
      runner.tryServers();
      if (warmUp > 0) {
        runner.run(plan.warmUp(warmUp));
      }
      Results results = runner.run(plan);
      PrintWriter out = requireNonNull(spec).commandLine().getOut();
      out.printf("%s Figures are medians, with the runs' range.%n%n", plan.describe());
      results.table().forEach(out::println);
      out.printf(
          "%nCounts and sums were right%s.%n", servers.size() > 1 ? ", and the answers agree" : "");
      out.flush();
    }
  }

  private List<WorkloadGroup> wanted() {
    return Stream.of(WorkloadGroup.values())
        .filter(
            group ->
                groups.contains(group.label())
                    || (group.isShape() && groups.contains(WorkloadGroup.SHAPES)))
        .filter(group -> !(noReduce && group.needsReduce()))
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
