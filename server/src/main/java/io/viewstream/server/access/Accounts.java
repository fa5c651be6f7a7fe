package io.viewstream.server.access;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.access.User;
import io.viewstream.common.access.UserRecords;
import io.viewstream.common.document.Database;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.json.Json;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.store.Reads;
import java.util.Optional;

/**
 * Finds accounts, in the settings and then in {@code _users}. Nothing is cached, so a change holds
 * at once.
 */
final class Accounts {
  private final Storage storage;
  private final Administrators administrators;

  Accounts(Storage storage, Administrators administrators) {
    this.storage = storage;
    this.administrators = administrators;
  }

  Optional<Account> find(String name) {
    return administrators
        .find(name)
        .or(
            () ->
                storage
                    .transactor()
                    .read(reads -> record(reads, name))
                    .flatMap(
                        record ->
                            UserRecords.hash(record)
                                .map(
                                    hash ->
                                        Account.withHash(
                                            new User(Optional.of(name), UserRecords.roles(record)),
                                            hash))));
  }

  /**
   * A record with conflicts has no one password, so its user cannot sign in until they are
   * resolved.
   */
  private Optional<JsonNode> record(Reads reads, String name) {
    return Database.find(reads, storage, Database.USERS)
        .flatMap(
            users -> {
              DocumentReader reader = new DocumentReader(reads, users.keys());
              return reader
                  .record(UserRecords.idOf(name))
                  .filter(
                      record ->
                          record.leaves().stream().filter(leaf -> !leaf.deleted()).count() == 1)
                  .map(record -> parse(reader.document(record, record.winner()).body()));
            });
  }

  private static JsonNode parse(byte[] record) {
    UserRecords.requireSmall(record);
    return Json.parse(record);
  }
}
