package io.viewstream.simulator;

import io.viewstream.simulator.cluster.SharedFunctions;
import io.viewstream.simulator.runtime.Fault;
import io.viewstream.simulator.runtime.Recovery;
import java.io.PrintStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The command {@code bin/simulate FIRST LAST}. */
public final class Simulator implements AutoCloseable {
  /**
   * A run of at least so many seeds fails unless every fault and every recovery path has occurred.
   */
  static final int LONG_RUN = 200;

  private static final int TAIL_LINES = 60;

  private final PrintStream out;
  private final int tailLines;
  private final SharedFunctions functions = new SharedFunctions();

  Simulator(PrintStream out, int tailLines) {
    this.out = out;
    this.tailLines = tailLines;
  }

  public static void main(String[] arguments) throws InterruptedException {
    String line = String.join(" ", arguments);
    if (!line.matches("[0-9]{1,15} [0-9]{1,15}( --trace)?")
        || Long.parseLong(arguments[0]) > Long.parseLong(arguments[1])) {
      System.err.println("Usage: simulate FIRST LAST [--trace]");
      System.err.println(
          "Runs the seeds from FIRST up to LAST. With --trace it prints the whole trace of each.");
      System.exit(2);
    }
    Simulator simulator =
        new Simulator(System.out, arguments.length == 3 ? Integer.MAX_VALUE : TAIL_LINES);
    System.exit(
        simulator.run(
                LongStream.rangeClosed(Long.parseLong(arguments[0]), Long.parseLong(arguments[1])))
            ? 0
            : 1);
  }

  /** Runs the seeds until one fails, and returns whether the run has passed. */
  boolean run(LongStream seeds) throws InterruptedException {
    Map<Enum<?>, Long> counts = new LinkedHashMap<>();
    Stream.of(Fault.values(), Recovery.values())
        .flatMap(Stream::of)
        .forEach(occurrence -> counts.put(occurrence, 0L));
    long passed = 0;
    for (var rest = seeds.iterator(); rest.hasNext(); passed++) {
      Simulation simulation = Simulation.run(rest.nextLong(), functions);
      if (!report(simulation)) {
        return false;
      }
      simulation
          .trace()
          .counts()
          .forEach((occurrence, times) -> counts.merge(occurrence, times, Long::sum));
    }
    return summarize(passed, counts);
  }

  /** Prints a seed's result, and returns whether it has passed. */
  boolean report(Simulation simulation) {
    if (simulation.failure().isPresent() || tailLines == Integer.MAX_VALUE) {
      simulation.trace().tail(tailLines).forEach(out::println);
    }
    simulation.failure().ifPresent(failure -> failure.printStackTrace(out));
    out.println(simulation.line());
    return simulation.failure().isEmpty();
  }

  /** Prints the counts, and returns false if a long run has missed a fault or a recovery path. */
  boolean summarize(long seeds, Map<Enum<?>, Long> counts) {
    out.printf("%n%d seeds passed%n", seeds);
    counts.forEach((occurrence, times) -> out.printf("%10d %s%n", times, describe(occurrence)));
    List<String> missing =
        counts.keySet().stream()
            .filter(each -> counts.get(each) == 0)
            .map(Simulator::describe)
            .toList();
    if (seeds >= LONG_RUN && !missing.isEmpty()) {
      out.println("FAILED, because these never occurred: " + String.join(", ", missing));
      return false;
    }
    return true;
  }

  private static String describe(Enum<?> occurrence) {
    return (occurrence instanceof Fault ? "fault: " : "recovery: ")
        + occurrence.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  @Override
  public void close() {
    functions.close();
  }
}
