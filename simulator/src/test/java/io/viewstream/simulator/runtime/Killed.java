package io.viewstream.simulator.runtime;

/**
 * Unwinds a task whose machine has died, or whose simulation has ended. Each further wait throws it
 * again.
 */
public final class Killed extends Error {
  Killed() {
    super("The simulated machine was killed", null, false, false);
  }
}
