package io.viewstream.simulator;

import io.viewstream.common.settings.Settings;
import io.viewstream.simulator.cluster.SharedFunctions;
import io.viewstream.simulator.cluster.SimulatedCluster;
import io.viewstream.simulator.runtime.Dice;
import io.viewstream.simulator.runtime.Scheduler;
import io.viewstream.simulator.runtime.Trace;
import io.viewstream.simulator.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The run of one seed. */
record Simulation(long seed, Trace trace, Optional<Throwable> failure) {
  private static final Duration MAX_TIME = Duration.ofMinutes(5);

  static Simulation run(long seed, SharedFunctions functions) throws InterruptedException {
    Scheduler scheduler = new Scheduler(seed);
    functions.compileMaps(seed % 2 == 1);
    scheduler.after(MAX_TIME, () -> scheduler.fail(new AssertionError("An operation never ends.")));
    try (ProductLog unused = new ProductLog(scheduler)) {
      Optional<Throwable> failure =
          scheduler.run(
              () -> {
                SimulatedCluster cluster =
                    new SimulatedCluster(scheduler, functions, drawSettings(scheduler));
                new Workload(cluster).run();
                cluster.countRecoveries();
              });
      return new Simulation(seed, scheduler.trace(), failure);
    }
  }

  private static Settings drawSettings(Scheduler scheduler) {
    Dice dice = scheduler.dice();
    Settings settings = Settings.DEFAULTS;
    for (String choices :
        List.of(
            "store lanes 1 2 2 3 4 8",
            "indexer threads 1 2 4",
            "views inline_update_max_docs 0 0 2 20",
            "views inline_build_max_docs 0 10 100 100",
            "views unused_index_grace 1ms 1s 24h",
            "views row_log_retention 1ms 15m",
            "views stall_timeout 200ms 2s 30s",
            "reduce bucket_rows 1 2 4 128",
            "reduce bucket_fan_out 2 3 32",
            "replicator max_jobs 1 500",
            "limits max_outbox_bytes 0 500 268435456 268435456")) {
      List<String> words = List.of(choices.split(" "));
      String value = dice.pick(words.subList(2, words.size()));
      scheduler.trace().add("[%s] %s = %s".formatted(words.get(0), words.get(1), value));
      settings = settings.with(words.get(0), words.get(1), value);
    }
    return settings;
  }

  /** Returns the seed's line of the output. */
  String line() {
    return "seed %d %s %s".formatted(seed, failure.isPresent() ? "FAILED" : "ok", trace.hash());
  }
}
