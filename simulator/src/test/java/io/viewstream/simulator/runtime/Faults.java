package io.viewstream.simulator.runtime;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Decides, at each opportunity, whether a {@link Fault} strikes. None does before {@link #start}.
 */
public final class Faults {
  private final Dice dice;
  private final Trace trace;
  private final List<Fault> excluded = new ArrayList<>();
  private final double[] rates = new double[Fault.values().length];

  Faults(Dice dice, Trace trace) {
    this.dice = dice;
    this.trace = trace;
  }

  @SuppressWarnings("EnumOrdinal") // This is the hottest lookup of a run.
  public void start() {
    for (Fault fault : Fault.values()) {
      rates[fault.ordinal()] =
          excluded.contains(fault) ? 0 : fault.highestRate * dice.oneOf(0.0, 0.0, 0.3, 1.0);
    }
  }

  /** Keeps these faults out of the run. Call it before {@link #start}. */
  public void exclude(Fault... faults) {
    excluded.addAll(List.of(faults));
  }

  public void stop() {
    Arrays.fill(rates, 0);
  }

  /** Returns whether the fault strikes now, and counts it if it does. */
  @SuppressWarnings("EnumOrdinal")
  public boolean strikes(Fault fault) {
    boolean strikes = dice.chance(rates[fault.ordinal()]);
    if (strikes) {
      trace.count(fault, 1);
    }
    return strikes;
  }
}
