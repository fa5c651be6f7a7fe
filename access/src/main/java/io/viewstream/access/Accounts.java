package io.viewstream.access;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.User;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.Reads;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Finds an account by name, first among the administrators in the settings and then in {@code
 * _users}. Every request checks the stored record, so a changed password or role applies to the
 * very next request.
 */
final class Accounts {
  /** The winning revision of a user who is not deleted. */
  private record StoredUser(byte[] body, boolean hasConflicts) {}

  private final Namespace namespace;
  private final Supplier<Administrators> administrators;

  Accounts(Namespace namespace, Supplier<Administrators> administrators) {
    this.namespace = namespace;
    this.administrators = administrators;
  }

  /**
   * Returns the account of that name. Throws {@code unauthorized} if the user's document has
   * conflicts, because its branches may hold different passwords.
   */
  Optional<Account> find(String name) {
    return administrators
        .get()
        .find(name)
        .or(
            () ->
                namespace
                    .transactor()
                    .readHinted(
                        reads ->
                            record(reads, name)
                                .map(Accounts::requireNoConflict)
                                .flatMap(record -> account(name, record))));
  }

  /**
   * Returns the account of that name, or empty if there is none or the user's document has
   * conflicts.
   */
  Optional<Account> findUsable(Reads reads, String name) {
    return administrators
        .get()
        .find(name)
        .or(
            () ->
                record(reads, name)
                    .filter(record -> !record.hasConflicts)
                    .flatMap(record -> account(name, record)));
  }

  /** Whether there is such an account, even one that cannot sign in. */
  boolean exists(String name) {
    return administrators.get().find(name).isPresent()
        || namespace.transactor().readHinted(reads -> record(reads, name).isPresent());
  }

  private static StoredUser requireNoConflict(StoredUser record) {
    if (record.hasConflicts) {
      throw ErrorCode.UNAUTHORIZED.because(
          "This user's document has conflicts, which must be resolved before the user can sign in.");
    }
    return record;
  }

  private static Optional<Account> account(String name, StoredUser record) {
    JsonNode json = parse(record.body);
    return UserRecords.hash(json)
        .map(hash -> Account.withHash(new User(Optional.of(name), UserRecords.roles(json)), hash));
  }

  private Optional<StoredUser> record(Reads reads, String name) {
    return Database.find(reads, namespace, Database.USERS)
        .flatMap(
            users -> {
              DocumentReader reader = new DocumentReader(reads, users.keys());
              return reader
                  .record(UserRecords.idOf(name))
                  .filter(record -> !record.winner().deleted())
                  .map(
                      record ->
                          new StoredUser(
                              reader.document(record, record.winner()).body(),
                              record.leaves().stream().filter(leaf -> !leaf.deleted()).count()
                                  > 1));
            });
  }

  private static JsonNode parse(byte[] record) {
    UserRecords.requireSmall(record);
    return Json.parse(record);
  }
}
