package io.viewstream.server.benchmark;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code viewstream benchmark}: the table goes to standard output, and progress to errors. */
@Command(
    name = "benchmark",
    sortOptions = false,
    description = "Run the same work against CouchDB-compatible servers and compare their speed.")
public final class BenchmarkCommand implements Callable<Integer> {
  private static final int MIN_DOCUMENTS = 500;
  private static final String STANDARD = "standard";
  private static final String DEPTH = "depth";
  private static final String SUM_GROWTH = "sum-growth";
  private static final String SUM_COST = "sum-cost";
  private static final List<String> GROUPS = List.of(STANDARD, DEPTH, SUM_GROWTH, SUM_COST);

  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      arity = "1..*",
      paramLabel = "URL",
      description = "A server, as http://user:password@host:port. Ratios compare the first.")
  private List<String> urls = new ArrayList<>();

  @Option(
      names = "--documents",
      paramLabel = "N",
      description = "Documents for standard and sum-cost (default: ${DEFAULT-VALUE}).")
  private int documents = 200_000;

  @Option(
      names = "--rows",
      paramLabel = "N",
      description = "View rows for depth and sum-growth (default: ${DEFAULT-VALUE}).")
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
        "sum-growth: _sum of --rows against a tenth of them.",
        "sum-cost: a build with against without _sum."
      })
  private List<String> groups = new ArrayList<>(List.of(STANDARD));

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
      List<Target> targets = urls.stream().map(Target::new).toList();
      List<String> names = targets.stream().map(Target::name).distinct().toList();
      require(names.size() == targets.size(), "Name each server once.");
      measure(targets, names);
      return ExitCode.OK;
    } catch (BenchmarkFailure | Target.StillBuilding e) {
      say(String.valueOf(e.getMessage()));
      return ExitCode.SOFTWARE;
    }
  }

  private void checkOptions() {
    require(documents >= MIN_DOCUMENTS, "--documents must be at least " + MIN_DOCUMENTS + ".");
    require(
        warmUp == 0 || warmUp >= MIN_DOCUMENTS,
        "--warm-up must be 0, or at least " + MIN_DOCUMENTS + ".");
    require(rows >= 1000 && rows % 100 == 0, "--rows must be a multiple of 100, at least 1000.");
    require(runs >= 1, "--runs must be at least 1.");
    require(GROUPS.containsAll(groups), "--only takes " + String.join(", ", GROUPS) + ".");
    require(GROUPS.stream().anyMatch(this::wanted), "--no-reduce leaves nothing to measure.");
  }

  private void measure(List<Target> targets, List<String> names) {
    Thread cleanUp = new Thread(() -> deleteDatabases(targets));
    Runtime.getRuntime().addShutdownHook(cleanUp);
    try {
      // A wrong URL or password should not show only after another server's long run.
      for (Target target : targets) {
        target.createDatabase();
        target.deleteDatabases();
      }
      if (warmUp > 0) {
        // A multiple of ten documents fills the last page.
        int fanOut = Math.min(rows / Views.ROWS_PER_FAN_OUT, warmUp / 10 * 10);
        pass("Warm-up", targets, 1, Math.min(documents, warmUp), fanOut, new Results(names));
      }
      Results results = new Results(names);
      pass("Run", targets, runs, documents, rows / Views.ROWS_PER_FAN_OUT, results);
      print(results, targets.size());
    } finally {
      deleteDatabases(targets);
      Runtime.getRuntime().removeShutdownHook(cleanUp);
    }
  }

  /** The servers take turns within each run, so that a slow spell of the machine hits them all. */
  private void pass(
      String label, List<Target> targets, int times, int count, int fanOut, Results results) {
    boolean large = wanted(DEPTH) || wanted(SUM_GROWTH);
    try (Orders orders = new Orders(wanted(STANDARD) || wanted(SUM_COST) ? count : 0);
        Orders many = new Orders(large ? fanOut : 0);
        Orders few = new Orders(many.count() / 10)) {
      for (int run = 1; run <= times; run++) {
        for (Target target : targets) {
          for (String group : GROUPS.stream().filter(this::wanted).toList()) {
            say("%s %d of %d: %s on %s".formatted(label, run, times, group, target.name()));
            ScaleWork scale = new ScaleWork(target, results);
            switch (group) {
              case STANDARD -> new StandardWork(target, orders, !noReduce, results).run();
              case SUM_GROWTH -> scale.sumGrowth(few, many);
              case SUM_COST -> scale.sumCost(orders, run);
              default -> {
                if (scale.hasBookmarks()) {
                  scale.depth(many);
                } else {
                  say("Left out: " + target.name() + " has no bookmarks.");
                }
              }
            }
            target.deleteDatabases();
          }
        }
      }
    }
  }

  private void print(Results results, int servers) {
    PrintWriter out = requireNonNull(spec).commandLine().getOut();
    if (wanted(STANDARD) || wanted(SUM_COST)) {
      out.printf(Locale.ROOT, "Documents: %,d%s. ", documents, noReduce ? ", no reduce" : "");
    }
    if (wanted(DEPTH) || wanted(SUM_GROWTH)) {
      out.printf(Locale.ROOT, "Rows of the large view: %,d. ", rows);
    }
    out.printf("Runs: %d. Figures are medians, with the runs' range.%n%n", runs);
    results.table().forEach(out::println);
    out.printf("%nCounts and sums were right%s.%n", servers > 1 ? ", and the answers agree" : "");
    out.flush();
  }

  private void deleteDatabases(List<Target> targets) {
    for (Target target : targets) {
      try {
        target.deleteDatabases();
      } catch (BenchmarkFailure | Target.StillBuilding e) {
        say("A database was left behind: " + e.getMessage());
      }
    }
  }

  private boolean wanted(String group) {
    return groups.contains(group)
        && !(noReduce && (group.equals(SUM_GROWTH) || group.equals(SUM_COST)));
  }

  private void require(boolean condition, String message) {
    if (!condition) {
      throw new ParameterException(requireNonNull(spec).commandLine(), message);
    }
  }

  private void say(String line) {
    PrintWriter err = requireNonNull(spec).commandLine().getErr();
    err.println(line);
    err.flush();
  }
}
