package io.viewstream.store;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a request begin without waiting for the store. Within {@link #run}, {@link
 * Transactor#readHinted} answers from the node's cache alone, and notes what it has assumed. The
 * request's first transaction then reads those keys along with its own. If one has changed, the
 * request runs again from its start, without assumptions.
 *
 * <p>So until that transaction, a request must do nothing that it cannot repeat or take back. Code
 * that is about to, as by sending an answer, calls {@link #confirm} first.
 */
public final class Speculation {
  /** The work of one request. */
  @FunctionalInterface
  public interface Work<E extends Exception> {
    void run() throws E;
  }

  /** Unwinds a request whose assumption was wrong. Only {@link #run} may catch it. */
  static final class MistakenException extends RuntimeException {
    MistakenException() {
      super("A request's assumption was out of date", null, false, false);
    }
  }

  /** Ends a body that asks for something that the cache does not have. */
  private static final class NotCachedException extends RuntimeException {
    NotCachedException() {
      super("A hint is not cached", null, false, false);
    }
  }

  private static final ThreadLocal<Speculation> CURRENT = new ThreadLocal<>();

  private final Transactor transactor;
  private final Map<Hint, RangeResult> assumptions = new LinkedHashMap<>();
  private final Deque<Runnable> checks = new ArrayDeque<>();
  private boolean acceptsAssumptions = true;
  private boolean mistaken;

  private Speculation(Transactor transactor) {
    this.transactor = transactor;
  }

  /**
   * Runs the work on the current thread, and once more if it rested on a wrong assumption. Neither
   * its return nor its exception reaches the caller before its assumptions are confirmed.
   */
  public static <E extends Exception> void run(Transactor transactor, Work<E> work) throws E {
    CURRENT.set(new Speculation(transactor));
    try {
      runAndConfirm(work);
      return;
    } catch (MistakenException e) {
      // The cache has been corrected, and nothing has happened yet.
    } finally {
      CURRENT.remove();
    }
    work.run();
  }

  private static <E extends Exception> void runAndConfirm(Work<E> work) throws E {
    try {
      work.run();
    } catch (StoreException unavailable) {
      throw unavailable;
    } catch (RuntimeException mayComeFromWrongAssumption) {
      confirm();
      throw mayComeFromWrongAssumption;
    }
    confirm();
  }

  /**
   * Checks the current request's open assumptions, in a transaction of their own if there are any.
   * Once this returns, the request will not be run again. It does nothing outside {@link #run}.
   */
  public static void confirm() {
    Speculation request = CURRENT.get();
    if (request != null) {
      request.stopAssuming();
      if (!request.assumptions().isEmpty()) {
        request.transactor.read(reads -> true);
      }
    }
  }

  static Optional<Speculation> current() {
    return Optional.ofNullable(CURRENT.get());
  }

  void stopAssuming() {
    acceptsAssumptions = false;
  }

  /** Returns the assumptions that no transaction has checked yet. */
  Map<Hint, RangeResult> assumptions() {
    if (mistaken) {
      throw new MistakenException();
    }
    return assumptions;
  }

  /**
   * Takes the result of a transaction's check of all open assumptions, and runs the checks that
   * were deferred until then.
   */
  void settle(Set<Hint> wrong) {
    mistaken = wrong.stream().anyMatch(assumptions::containsKey);
    assumptions().clear();
    while (!checks.isEmpty()) {
      checks.remove().run();
    }
  }

  /** Answers from the cache alone if that is possible, and from {@code fromStore} otherwise. */
  <T extends @Nullable Object> T assume(
      HintCache cache, Function<Reads, T> body, Supplier<T> fromStore) {
    if (acceptsAssumptions) {
      try {
        return body.apply(cachedReads(cache));
      } catch (NotCachedException e) {
        // The transaction below fills the cache for the next request.
      }
    }
    return fromStore.get();
  }

  private Reads cachedReads(HintCache cache) {
    return new HintedReads() {
      @Override
      PendingRead<RangeResult> start(Hint hint) {
        RangeResult known = assumptions().computeIfAbsent(hint, cache::find);
        if (known == null) {
          throw new NotCachedException();
        }
        return () -> known;
      }

      @Override
      public void deferCheck(Runnable check) {
        checks.add(check);
      }

      @Override
      public long version() {
        throw new NotCachedException();
      }
    };
  }
}
