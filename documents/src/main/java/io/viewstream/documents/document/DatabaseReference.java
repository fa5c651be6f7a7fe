package io.viewstream.documents.document;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Reads;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The database that one request works on. A request may run many transactions, and between them the
 * database may be deleted and another created under its name, with other rights and validators. The
 * reference therefore keeps the id that it finds first, and accepts no other afterwards. Where a
 * request's rights depend on the database, the check of those rights is what finds the id first.
 *
 * <p>It is safe for use by many threads.
 */
public final class DatabaseReference {
  private final String name;
  private final AtomicReference<@Nullable Long> pinnedId = new AtomicReference<>();

  public DatabaseReference(String name) {
    this.name = name;
  }

  public String name() {
    return name;
  }

  /**
   * Reads the database's record, which is one key, as a hint. In a write transaction that read
   * conflicts with the deletion of the database.
   *
   * <p>Throws {@code not_found} if there is no such database, or if the name has passed to another
   * one since the first call.
   */
  public Database resolve(Reads reads, Namespace namespace) {
    Database database =
        Database.find(reads.hinted(), namespace, name).orElseThrow(Database::missing);
    Long id = database.keys().id();
    if (pinnedId.get() == null) {
      // A wrong hint must not be pinned.
      reads.deferCheck(
          () -> {
            pinnedId.compareAndSet(null, id);
            requirePinned(id);
          });
    } else {
      requirePinned(id);
    }
    return database;
  }

  private void requirePinned(Long id) {
    if (!id.equals(pinnedId.get())) {
      throw ErrorCode.NOT_FOUND.because(
          "The database was deleted during this request. Another one has its name.");
    }
  }

  /** As {@link #resolve(Reads, Namespace)}, outside any transaction. */
  public Database resolve(Namespace namespace) {
    return namespace.transactor().readHinted(reads -> resolve(reads, namespace));
  }
}
