package io.viewstream.replicator.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.ingest.replication.PasswordSeal;
import io.viewstream.ingest.replication.ReplicationDocuments;
import io.viewstream.ingest.replication.ReplicationRequest;
import io.viewstream.ingest.replication.Selection;
import io.viewstream.replicator.local.LocalDatabases;
import io.viewstream.replicator.local.LocalEndpoint;
import io.viewstream.replicator.protocol.Endpoint;
import io.viewstream.replicator.remote.AllowedHosts;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the jobs in step with the documents of {@code _replicator}, and writes into a document how
 * its replication ended. Every node with the role follows the database's changes from one shared
 * cursor. Each step reads the document and changes its job in one transaction, so steps may be
 * repeated.
 */
final class JobDocuments {
  static final String STATE_TIME = "_replication_state_time";
  static final String STATE_REASON = "_replication_state_reason";
  static final String STATS = "_replication_stats";

  private static final Logger LOG = LoggerFactory.getLogger(JobDocuments.class);
  private static final int CHANGES_PER_STEP = 100;

  /**
   * The database whose documents the jobs come from, or 0 if there is none, and how far it has been
   * read.
   */
  private record Cursor(long databaseId, String sequence) {
    static Cursor start(long databaseId) {
      return new Cursor(databaseId, "0");
    }
  }

  /** How many purges a database has had. */
  private record Purges(long databaseId, long count) {}

  /** A document that cannot become a job. */
  private record Rejection(Job.Origin origin, String reason) {}

  private final LocalDatabases local;
  private final Namespace namespace;
  private final JobTable table;
  private final AllowedHosts hosts;

  /**
   * The purges whose jobs this node has removed. Only the thread that follows the changes uses it.
   */
  private Purges handled = new Purges(0, 0);

  JobDocuments(LocalDatabases local, JobTable table, AllowedHosts hosts) {
    this.local = local;
    this.namespace = local.namespace();
    this.table = table;
    this.hosts = hosts;
  }

  static Optional<Database> database(Reads reads, Namespace namespace) {
    return Database.find(reads, namespace, Database.REPLICATOR);
  }

  /** Applies every change of the database that no node has applied yet. */
  void follow() {
    boolean more = true;
    while (more) {
      Optional<Cursor> current = namespace.transactor().read(this::currentCursor);
      if (current.isEmpty()) {
        namespace.transactor().run(this::forgetDeletedDatabase);
      } else {
        more = current.get().databaseId != 0 && followFrom(current.get());
      }
    }
    followPurges();
  }

  /** A purged document is not among the changes, so each job's document is read after a purge. */
  private void followPurges() {
    Purges purges =
        namespace
            .transactor()
            .read(
                reads ->
                    database(reads, namespace)
                        .map(Database::keys)
                        .map(keys -> new Purges(keys.id(), PurgeLog.startCount(reads, keys).get()))
                        .orElse(handled));
    if (purges.count > 0 && !purges.equals(handled)) {
      for (Job job : table.all()) {
        Job.Origin origin = job.description().origin();
        if (origin != null) {
          apply(origin.databaseId(), origin.documentId());
        }
      }
      handled = purges;
    }
  }

  /** Returns the cursor, or empty if the database was created or deleted since it was written. */
  private Optional<Cursor> currentCursor(Reads reads) {
    long databaseId = databaseId(reads);
    byte[] stored = reads.get(table.cursorKey());
    Cursor cursor = Cursor.start(0);
    if (stored != null) {
      ByteReader reader = RecordType.REPLICATION_CURSOR.reader(stored);
      cursor = new Cursor(reader.number(), reader.text());
    }
    return cursor.databaseId == databaseId ? Optional.of(cursor) : Optional.empty();
  }

  private long databaseId(Reads reads) {
    return database(reads, namespace).map(database -> database.keys().id()).orElse(0L);
  }

  private void save(Transaction transaction, Cursor cursor) {
    transaction.set(
        table.cursorKey(),
        RecordType.REPLICATION_CURSOR
            .writer(40)
            .number(cursor.databaseId)
            .text(cursor.sequence)
            .toArray());
  }

  /**
   * Removes some of the jobs of a deleted database, and moves the cursor to the present one once
   * none is left.
   */
  private void forgetDeletedDatabase(Transaction transaction) {
    if (currentCursor(transaction).isEmpty()) {
      List<Job> old = table.someOfDocuments(transaction, CHANGES_PER_STEP);
      old.forEach(job -> table.remove(transaction, job));
      if (old.isEmpty()) {
        save(transaction, Cursor.start(databaseId(transaction)));
      }
    }
  }

  /** Applies some changes, and returns whether there may be more. */
  private boolean followFrom(Cursor cursor) {
    Optional<LocalEndpoint> database = open(cursor.databaseId);
    if (database.isEmpty()) {
      return true;
    }
    Endpoint.Changes changes =
        database
            .get()
            .changes(
                TextNode.valueOf(cursor.sequence), CHANGES_PER_STEP, Selection.EVERYTHING, false);
    for (Endpoint.Revisions change : changes.rows()) {
      if (!DocumentIds.isDesign(change.id())) {
        apply(cursor.databaseId, change.id());
      }
    }
    if (!changes.rows().isEmpty()) {
      namespace
          .transactor()
          .run(
              transaction -> {
                if (currentCursor(transaction).equals(Optional.of(cursor))) {
                  save(transaction, new Cursor(cursor.databaseId, changes.lastSequence().asText()));
                }
              });
    }
    return changes.more();
  }

  private void apply(long databaseId, String id) {
    namespace
        .transactor()
        .write(transaction -> apply(transaction, databaseId, id))
        .ifPresent(this::recordRejection);
  }

  /** Makes a document's job match its winning revision. */
  private Optional<Rejection> apply(Transaction transaction, long databaseId, String id) {
    if (databaseId(transaction) != databaseId) {
      return Optional.empty();
    }
    DocumentReader reader = new DocumentReader(transaction, namespace.database(databaseId));
    Optional<Job> present = table.findByDocument(transaction, id);
    DocumentRecord record = reader.record(id).orElse(null);
    if (record == null) {
      present.ifPresent(job -> table.remove(transaction, job));
      return Optional.empty();
    }
    Job.Origin origin = new Job.Origin(databaseId, id, record.winner().revision().toString());
    if (present.filter(job -> origin.equals(job.description().origin())).isPresent()) {
      return Optional.empty();
    }
    present.ifPresent(job -> table.remove(transaction, job));
    ObjectNode document = (ObjectNode) Json.parse(reader.document(record, record.winner()).body());
    if (record.winner().deleted() || ReplicationDocuments.hasEnded(document)) {
      return Optional.empty();
    }
    try {
      add(transaction, origin, PasswordSeal.read(transaction, namespace).open(document));
      return Optional.empty();
    } catch (ApiException refusal) {
      return Optional.of(new Rejection(origin, refusal.reason()));
    }
  }

  private void add(Transaction transaction, Job.Origin origin, ObjectNode document) {
    ReplicationRequest request = ReplicationRequest.parse(document);
    hosts.require(request);
    Job job = Job.added(namespace, request, origin, document.path("owner").textValue());
    Optional<Job> other = table.find(transaction, job.id());
    // The other job's document may have been deleted or edited further on in the feed.
    if (other.isPresent()
        && !other.get().state().hasEnded()
        && isWanted(transaction, other.get())) {
      throw alreadyStarted(other.get());
    }
    table.add(transaction, job, document);
  }

  /** Whether the job comes from a revision that is still its document's winner. */
  private boolean isWanted(Reads reads, Job job) {
    Job.Origin origin = job.description().origin();
    return origin != null
        && new DocumentReader(reads, namespace.database(origin.databaseId()))
            .record(origin.documentId())
            .filter(record -> record.winner().revision().toString().equals(origin.revision()))
            .isPresent();
  }

  static ApiException alreadyStarted(Job job) {
    return ErrorCode.CONFLICT.because(
        "Replication `%s` was already started by the document `%s` of _replicator."
            .formatted(job.id(), Objects.requireNonNull(job.description().origin()).documentId()));
  }

  private void recordRejection(Rejection rejection) {
    LOG.warn(
        "The document {} of _replicator starts no replication: {}",
        ServerClient.printable(rejection.origin.documentId()),
        ServerClient.printable(rejection.reason));
    recordEnd(
        rejection.origin, Job.State.FAILED, Json.object().put(STATE_REASON, rejection.reason));
  }

  /** Does nothing for a job that has no document. */
  void recordCompletion(Job job, ObjectNode info) {
    Job.Origin origin = job.description().origin();
    if (origin != null) {
      ObjectNode stats =
          info.deepCopy().put("start_time", Job.timestamp(job.description().addedAt()));
      recordEnd(
          origin,
          Job.State.COMPLETED,
          Json.object().set(STATS, stats.without(List.of("source_seq", "through_seq"))));
    }
  }

  /**
   * A document that was edited meanwhile is left alone, since its new revision gets a job of its
   * own.
   */
  private void recordEnd(Job.Origin origin, Job.State state, ObjectNode members) {
    Optional<LocalEndpoint> database = open(origin.databaseId());
    Optional<JsonNode> stored = database.flatMap(found -> found.read(origin.documentId()));
    if (stored.isEmpty() || !stored.get().path("_rev").asText().equals(origin.revision())) {
      return;
    }
    ObjectNode document =
        ((ObjectNode) stored.get()).remove(List.of(STATE_REASON, STATS)).setAll(members);
    document
        .put(ReplicationDocuments.STATE, state.label())
        .put(STATE_TIME, Job.timestamp(namespace.environment().clock().millis()));
    try {
      database.orElseThrow().edit(origin.documentId(), document);
    } catch (ApiException refusal) {
      if (refusal.code().status() >= 500) {
        throw refusal;
      }
      if (refusal.code() != ErrorCode.CONFLICT) {
        LOG.warn(
            "The state of {} was not written to _replicator: {}",
            ServerClient.printable(origin.documentId()),
            ServerClient.printable(refusal.reason()));
      }
    }
  }

  private Optional<LocalEndpoint> open(long databaseId) {
    LocalEndpoint endpoint = local.open(Database.REPLICATOR, Optional.empty());
    return endpoint
        .database()
        .filter(database -> database.keys().id() == databaseId)
        .map(same -> endpoint);
  }
}
