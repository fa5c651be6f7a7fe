package io.viewstream.simulator.runtime;

import java.util.Arrays;

/**
 * Decides, at each opportunity, whether a {@link Fault} strikes. None does before {@link #start}.
 */
public final class Faults {
  private final Dice dice;
  private final Trace trace;
  private final double[] rates = new double[Fault.values().length];

  Faults(Dice dice, Trace trace) {
    this.dice = dice;
    this.trace = trace;
  }

  @SuppressWarnings("EnumOrdinal") // This is the hottest lookup of a run.
  public void start() {
    for (Fault fault : Fault.values()) {
      rates[fault.ordinal()] = fault.highestRate * dice.oneOf(0.0, 0.0, 0.3, 1.0);
    }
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
