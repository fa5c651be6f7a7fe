package io.viewstream.simulator.runtime;

import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** All random choices of one seed. Only the running task may use it. */
public final class Dice {
  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  public boolean chance(double probability) {
    return probability > 0 && random.nextDouble() < probability;
  }

  /** Returns a number from {@code least} to {@code most}, including both. */
  public int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }

  /** Returns a number from 1 to {@code most}. Each order of magnitude is likelier than the next. */
  public int mostlySmall(int most) {
    double share = random.nextDouble();
    return (int) Math.min(most, (long) StrictMath.pow(most + 1.0, share * share));
  }

  public Duration upTo(Duration most) {
    return Duration.ofNanos(random.nextLong(most.toNanos() + 1));
  }

  public Duration upToMillis(long most) {
    return upTo(Duration.ofMillis(most));
  }

  public <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @SafeVarargs
  public final <T> T oneOf(T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  RandomGenerator generator() {
    return random;
  }
}
