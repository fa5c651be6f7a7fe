package io.viewstream.views.reduce;

import io.viewstream.common.background.Environment;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.collation.Collation;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.ReduceResult;
import io.viewstream.javascript.Sandbox;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Makes accumulators for one view's reduce, and runs the JavaScript that they need. It is
 * thread-safe.
 */
public final class Reducer implements BucketFunction<Accumulator> {
  private static final int CALLS_PER_BATCH = 512;
  private static final Duration BATCH_TIME = Duration.ofMillis(250);
  private static final int MAX_RESULT_BYTES = 8_000_000;

  private final Sandbox sandbox;
  private final View view;
  private final Program program;
  private final Collation collation;
  private final String label;

  /** {@code program} is the view's reduce. */
  public Reducer(Sandbox sandbox, ViewDefinition definition, int viewOrdinal, Program program) {
    this.sandbox = sandbox;
    this.view = definition.views().get(viewOrdinal);
    this.program = program;
    this.collation = view.collation();
    this.label = "the view `" + program.functions().get(0).name() + "` in " + program.name();
  }

  /**
   * Tells whether the reduce is JavaScript. Its accumulators then keep their input in memory until
   * {@link #evaluate} is called.
   */
  @Override
  public boolean isScript() {
    return view.hasScriptReduce();
  }

  /**
   * Starts the answer for a group. As in CouchDB, the last call of a JavaScript function is then a
   * rereduce, even of one value, because some functions give their result its final form there. The
   * first semantics make no such call.
   *
   * @param descending the order in which the rows and buckets will be added
   */
  public Accumulator start(boolean descending) {
    return start(descending, program.semantics() != FunctionSemantics.FIRST);
  }

  @Override
  public Accumulator startBucket() {
    return start(false, false);
  }

  private Accumulator start(boolean descending, boolean endsWithRereduce) {
    if (isScript()) {
      return new ScriptAccumulator(label, sandbox.reduceLimit(), descending, endsWithRereduce);
    }
    String name = view.reduce().orElseThrow();
    return switch (name) {
      case "_count" -> new CountAccumulator(label);
      case "_sum" -> new SumAccumulator(label, sandbox.reduceLimit());
      case "_stats" -> new StatsAccumulator(label);
      case "_approx_count_distinct" -> new DistinctKeysAccumulator(label, collation);
      default -> RankingAccumulator.named(name, label);
    };
  }

  /**
   * Makes the JavaScript calls that the accumulators need. That can take long, so never call it
   * inside a transaction. More input can be added to the accumulators afterwards.
   *
   * @return how many accumulators at the start of the list are evaluated. That is all of them
   *     unless the time budget runs out or the results grow past about 8 MB, and even then it is at
   *     least one.
   */
  @Override
  public int evaluate(List<Accumulator> accumulators, Duration budget, Environment environment) {
    long start = environment.nanoTime();
    long bytes = 0;
    int evaluated = 0;
    while (true) {
      while (evaluated < accumulators.size() && accumulators.get(evaluated).isEvaluated()) {
        evaluated++;
      }
      boolean overBudget =
          bytes > MAX_RESULT_BYTES || environment.nanoTime() - start > budget.toNanos();
      if (evaluated == accumulators.size() || (overBudget && evaluated > 0)) {
        return evaluated;
      }
      bytes += callBatch(accumulators.subList(evaluated, overBudget ? 1 : accumulators.size()));
    }
  }

  /**
   * Sends one batch of up to 512 calls to the sandbox, and returns the size of the results in
   * bytes.
   */
  private long callBatch(List<Accumulator> accumulators) {
    List<ScriptAccumulator.Call> calls = new ArrayList<>();
    for (int i = 0; i < accumulators.size() && calls.size() < CALLS_PER_BATCH; i++) {
      calls.addAll(
          ((ScriptAccumulator) accumulators.get(i)).nextCalls(CALLS_PER_BATCH - calls.size()));
    }
    List<ReduceResult> results =
        sandbox.reduce(
            program, calls.stream().map(ScriptAccumulator.Call::arguments).toList(), BATCH_TIME);
    long bytes = 0;
    for (int i = 0; i < results.size(); i++) {
      calls.get(i).receiver().accept(results.get(i));
      bytes += results.get(i) instanceof ReduceResult.Value value ? value.json().length : 0;
    }
    return bytes;
  }
}
