package io.viewstream.simulator.model;

import io.viewstream.simulator.runtime.Scheduler;
import java.util.ArrayList;
import java.util.List;

/**
 * The values that one thing has had, such as a document. A value is possible from the moment that
 * it is proposed, and certain once it is confirmed. Proposals that are open together must exclude
 * each other.
 */
public final class History<T> {
  private final Scheduler scheduler;
  private final List<Proposal> proposals = new ArrayList<>();

  public History(Scheduler scheduler, T initial) {
    this.scheduler = scheduler;
    propose(initial).confirmedAt = 0;
  }

  /** A value that a request is about to write. */
  public final class Proposal {
    private final T value;
    private long confirmedAt = Long.MAX_VALUE;

    private Proposal(T value) {
      this.value = value;
    }

    public T value() {
      return value;
    }

    /** Notes that the write was acknowledged. */
    public void confirm() {
      confirmedAt = scheduler.tick();
    }

    /** Notes that the write was never applied. */
    public void withdraw() {
      proposals.remove(this);
    }
  }

  public Proposal propose(T value) {
    Proposal proposal = new Proposal(value);
    proposals.add(proposal);
    return proposal;
  }

  /** Returns the values that a read may have seen, if it began at this tick and has just ended. */
  public List<T> possibleSince(long tick) {
    int certain = proposals.size() - 1;
    while (proposals.get(certain).confirmedAt >= tick) {
      certain--;
    }
    return proposals.subList(certain, proposals.size()).stream().map(Proposal::value).toList();
  }

  /** Returns the latest confirmed value. */
  public T current() {
    return possibleSince(Long.MAX_VALUE).get(0);
  }

  /** Returns every value that was not withdrawn, the oldest first. */
  public List<T> all() {
    return possibleSince(1);
  }
}
