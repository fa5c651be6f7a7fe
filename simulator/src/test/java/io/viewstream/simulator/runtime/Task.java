package io.viewstream.simulator.runtime;

import org.jspecify.annotations.Nullable;

/** One simulated thread. */
final class Task {
  final String name;
  final Runnable body;

  /** The machine whose code the task is running. It is null while it runs the simulator's own. */
  @Nullable Machine machine;

  /** The real thread, once the task has begun. */
  @Nullable Thread thread;

  /** When the task runs next. It is null while the task runs, and once it has ended. */
  Scheduler.@Nullable Turn turn;

  boolean interrupted;

  Task(String name, @Nullable Machine machine, Runnable body) {
    this.name = name;
    this.machine = machine;
    this.body = body;
  }
}
