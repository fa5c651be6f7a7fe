package io.viewstream.ingest.write;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.SecurityObject;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseIds;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.PurgeQueue;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.events.UpdateLog;
import io.viewstream.index.catalog.IndexCatalog;
import io.viewstream.ingest.replication.PasswordSeal;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transaction;
import java.time.Clock;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates and deletes databases, and changes their security objects and revision limits. */
public final class DatabaseWriter {
  private static final Logger LOG = LoggerFactory.getLogger(DatabaseWriter.class);

  private final Namespace namespace;
  private final Clock clock;
  private final int maxNameLength;

  public DatabaseWriter(Namespace namespace, Settings settings, Clock clock) {
    this.maxNameLength = settings.get(Database.NAME_LENGTH);
    this.namespace = namespace;
    this.clock = clock;
  }

  /**
   * Creates the database unless it exists. An existing {@code _users} gets its design document if
   * it has never had one.
   */
  public void createIfAbsent(String name) {
    createIfAbsent(name, /* partitioned= */ false);
  }

  /** A database that exists stays as it is, whether or not it is partitioned. */
  public void createIfAbsent(String name, boolean partitioned) {
    try {
      create(name, partitioned);
    } catch (ApiException refusal) {
      if (refusal.code() != ErrorCode.FILE_EXISTS) {
        throw refusal;
      }
      completeExisting(name);
    }
  }

  /**
   * Adds the built-in documents to an existing database. A failure is only logged, because a node
   * must start and serve reads even if the store takes no writes, as after a restore.
   */
  private void completeExisting(String name) {
    try {
      namespace
          .transactor()
          .run(
              transaction ->
                  Database.find(transaction, namespace, name)
                      .ifPresent(database -> addBuiltInDocuments(transaction, database)));
    } catch (ApiException | StoreException failure) {
      LOG.warn(
          "The design document of {} is left for the next start to write: {}",
          name,
          failure.getMessage());
    }
  }

  public Database create(String name) {
    return create(name, /* partitioned= */ false);
  }

  public Database create(String name, boolean partitioned) {
    Database.requireLegalName(name, maxNameLength);
    if (partitioned && name.startsWith("_")) {
      throw ErrorCode.BAD_REQUEST.because("Cannot partition a system database");
    }
    Database created =
        namespace
            .transactor()
            .writeOnce(
                transaction -> {
                  if (Database.find(transaction, namespace, name).isPresent()) {
                    throw ErrorCode.FILE_EXISTS.because(
                        "The database could not be created, the file already exists.");
                  }
                  DatabaseKeys keys =
                      namespace.database(
                          DatabaseIds.next(transaction, namespace.keys(), partitioned));
                  Database database = new Database(name, keys, Database.DEFAULT_REVISIONS_LIMIT);
                  if (name.equals(Database.REPLICATOR)) {
                    PasswordSeal.readOrCreate(transaction, namespace);
                  }
                  new UpdateLog(transaction, namespace).created(name);
                  database.save(transaction, namespace);
                  addBuiltInDocuments(transaction, database);
                  return database;
                });
    // A node creates _users by itself when it starts, and that is nobody's change.
    if (RequestTrace.current().isPresent() || !name.equals(Database.USERS)) {
      AuditEntry.of("database_created").with("db", name).record();
    }
    return created;
  }

  private void addBuiltInDocuments(Transaction transaction, Database database) {
    if (database.name().equals(Database.USERS)) {
      AuthDesignDocument.addIfAbsent(transaction, namespace, database, clock.instant());
    }
  }

  public void setSecurity(DatabaseReference reference, SecurityObject security) {
    namespace
        .transactor()
        .run(
            transaction ->
                security.save(transaction, reference.resolve(transaction, namespace).keys()));
    AuditEntry entry = AuditEntry.of("security_set").with("db", reference.name());
    for (String group : List.of("admins", "members")) {
      // The object may have other members, which can hold anything.
      ObjectNode lists = Json.object();
      for (String kind : List.of("names", "roles")) {
        security.json().path(group).path(kind).forEach(lists.putArray(kind)::add);
      }
      entry.with(group, lists);
    }
    entry.record();
  }

  /**
   * Sets {@code _revs_limit}. Each document's history is shortened to the new limit by its next
   * write.
   */
  public void setRevisionsLimit(DatabaseReference reference, int limit) {
    namespace
        .transactor()
        .run(
            transaction ->
                new Database(
                        reference.name(), reference.resolve(transaction, namespace).keys(), limit)
                    .save(transaction, namespace));
    AuditEntry.of("revs_limit_set").with("db", reference.name()).with("limit", limit).record();
  }

  /**
   * Deletes the database and frees all of its keys except the changes index. A worker later reads
   * the document ids from that index to publish a tombstone for each, and then frees it too.
   */
  public Database delete(DatabaseReference reference) {
    Database deleted =
        namespace
            .transactor()
            .writeOnce(
                transaction -> {
                  Database database = reference.resolve(transaction, namespace);
                  DatabaseKeys keys = database.keys();
                  new UpdateLog(transaction, namespace).deleted(database);

                  transaction.clear(namespace.keys().databases().key(database.name()));
                  keys.rangesWithoutChanges().forEach(transaction::clear);
                  transaction.clear(namespace.keys().uploads().child(keys.id()).range());
                  transaction.clear(PurgeQueue.all(keys));
                  transaction.clear(keys.expirySchedule());
                  transaction.set(namespace.keys().trash().key(keys.id()), Sequence.ZERO.toValue());
                  return IndexCatalog.with(
                      transaction,
                      namespace,
                      keys,
                      clock.instant(),
                      catalog -> {
                        catalog.forgetDatabase();
                        return database;
                      });
                });
    AuditEntry.of("database_deleted").with("db", reference.name()).record();
    return deleted;
  }
}
