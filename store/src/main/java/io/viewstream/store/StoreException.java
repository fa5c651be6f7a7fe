package io.viewstream.store;

import io.viewstream.common.error.ExpectedFailure;
import org.jspecify.annotations.Nullable;

/** A failure of the store, in the same terms on every engine. */
public final class StoreException extends RuntimeException implements ExpectedFailure {
  /** What failed, which decides how to recover. */
  public enum Kind {
    /** Another commit changed what the transaction read. */
    NOT_COMMITTED,
    TRANSACTION_TOO_OLD,
    TRANSACTION_TOO_LARGE,
    /** The commit may or may not have been applied. If it was not, it never will be. */
    COMMIT_UNKNOWN_RESULT,
    /** Nothing was committed and another attempt may succeed: the cluster lags or is throttling. */
    TRANSIENT,
    KEY_TOO_LARGE,
    VALUE_TOO_LARGE,
    /** A read reached a key or value whose stamp the commit has yet to fill in. */
    ACCESSED_UNREADABLE,
    /**
     * The store is unreachable, closed or failing, or the thread was interrupted. A commit that
     * fails so may have been applied. The message is a sentence that a user can be shown.
     */
    UNAVAILABLE
  }

  private final Kind kind;

  public StoreException(Kind kind, String message) {
    this(kind, message, null);
  }

  public StoreException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
  }

  /** Restores the thread's interrupt status, and returns the exception to throw. */
  public static StoreException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new StoreException(Kind.UNAVAILABLE, "The wait for the store was interrupted.", cause);
  }

  public Kind kind() {
    return kind;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}
