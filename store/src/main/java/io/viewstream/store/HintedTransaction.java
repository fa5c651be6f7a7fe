package io.viewstream.store;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives a transaction its hints and its deferred checks. A hint is answered from the node's cache
 * while its real read is under way. The two are compared as soon as the transaction has waited for
 * any other answer, so its body never sees data that it chose by a wrong hint.
 */
final class HintedTransaction extends CountingTransaction implements ObservedReads.Observer {
  /** Says that a hint was out of date. The cache has the right answer by then. */
  static final class WrongHintException extends RuntimeException {
    WrongHintException() {
      super("A hint was out of date", null, false, false);
    }
  }

  private record Comparison(RangeResult used, PendingRead<RangeResult> stored) {}

  private final HintCache cache;
  private final boolean usesCache;
  private final View tracked = new View(super.reads());
  private final View snapshot = new View(super.snapshot());
  private final Deque<Runnable> checks = new ArrayDeque<>();
  private @Nullable Speculation speculation;
  private boolean checking;
  private boolean usedWrongHint;

  /** Without {@code usesCache} each hint is read from the store, and only fills the cache. */
  HintedTransaction(Transaction target, HintCache cache, boolean usesCache) {
    super(target);
    this.cache = cache;
    this.usesCache = usesCache;
  }

  /** Takes on the check of what a request has assumed without reading the store. */
  void confirm(Speculation request) {
    speculation = request;
    request.assumptions().forEach(snapshot::startComparison);
  }

  /** Runs a body, and then the checks that are still open, even if the body has thrown. */
  <T extends @Nullable Object> T run(Supplier<T> body) {
    T result;
    try {
      result = body.get();
    } catch (StoreException | WrongHintException | Speculation.MistakenException known) {
      throw known;
    } catch (RuntimeException mayComeFromWrongHint) {
      runChecks();
      throw mayComeFromWrongHint;
    }
    runChecks();
    return result;
  }

  @Override
  Reads reads() {
    return tracked;
  }

  @Override
  public Reads snapshot() {
    return snapshot;
  }

  @Override
  public <T extends @Nullable Object> PendingRead<T> observe(PendingRead<T> read) {
    return () -> {
      T answer = read.get();
      runChecks();
      return answer;
    };
  }

  @Override
  public void commit() {
    runChecks();
    super.commit();
  }

  /** Compares the hints first, because a deferred check may rest on them. */
  private void runChecks() {
    compareHints();
    if (!checking) {
      checking = true;
      try {
        while (!checks.isEmpty()) {
          checks.remove().run();
          compareHints();
        }
      } catch (RuntimeException failed) {
        checks.clear();
        throw failed;
      } finally {
        checking = false;
      }
    }
  }

  private void compareHints() {
    if (!snapshot.comparisons.isEmpty() || !tracked.comparisons.isEmpty()) {
      Set<Hint> wrong = new HashSet<>();
      snapshot.compare(wrong);
      tracked.compare(wrong);
      usedWrongHint |= !wrong.isEmpty();
      Speculation request = speculation;
      speculation = null;
      if (request != null) {
        request.settle(wrong);
      }
    }
    // The finding is kept, so that a body which has caught the exception still cannot commit.
    if (usedWrongHint) {
      throw new WrongHintException();
    }
  }

  /** The reads with conflict ranges, or those without. */
  private final class View extends ObservedReads {
    private final Reads target;
    private final Map<Hint, Comparison> comparisons = new LinkedHashMap<>();

    View(Reads target) {
      super(target, HintedTransaction.this);
      this.target = target;
    }

    @Override
    public void deferCheck(Runnable check) {
      checks.add(check);
    }

    @Override
    public Reads hinted() {
      return new HintedReads() {
        @Override
        PendingRead<RangeResult> start(Hint hint) {
          return startHint(hint);
        }

        @Override
        public void deferCheck(Runnable check) {
          checks.add(check);
        }

        @Override
        public long version() {
          return target.version();
        }
      };
    }

    private PendingRead<RangeResult> startHint(Hint hint) {
      Comparison open = comparisons.get(hint);
      if (open != null) {
        return open::used;
      }
      RangeResult known = usesCache ? cache.find(hint) : null;
      if (known != null) {
        startComparison(hint, known);
        return () -> known;
      }
      PendingRead<RangeResult> read = observe(hint.start(target));
      return () -> {
        RangeResult answer = read.get();
        cache.remember(hint, answer);
        return answer;
      };
    }

    private void startComparison(Hint hint, RangeResult used) {
      comparisons.put(hint, new Comparison(used, hint.start(target)));
    }

    private void compare(Set<Hint> wrong) {
      comparisons.forEach(
          (hint, comparison) -> {
            RangeResult stored = comparison.stored.get();
            if (!Hint.areEqual(stored, comparison.used)) {
              cache.remember(hint, stored);
              wrong.add(hint);
            }
          });
      comparisons.clear();
    }
  }
}
