package io.viewstream.replicator.jobs;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.ingest.replication.PasswordSeal;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Reads and writes the jobs in the store. Every change but a report of progress raises one counter,
 * so a scheduler reads the jobs only when that counter has moved.
 */
final class JobTable {
  static final int MAX_JOBS = 5000;

  private static final int JOBS = 0;
  private static final int REQUESTS = 1;
  private static final int BY_DOCUMENT = 2;
  private static final int VERSION = 3;
  private static final int COUNT = 4;
  private static final int CURSOR = 5;

  private static final int JOBS_PER_READ = 500;
  private static final int BYTES_PER_READ = 1_000_000;
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private final Namespace namespace;
  private final Subspace keys;

  JobTable(Namespace namespace) {
    this.namespace = namespace;
    this.keys = namespace.keys().replications();
  }

  byte[] versionKey() {
    return keys.key(VERSION);
  }

  /** The key that says how far {@code _replicator} has been read. */
  byte[] cursorKey() {
    return keys.key(CURSOR);
  }

  Optional<Job> find(Reads reads, String id) {
    return Optional.ofNullable(ChunkedRecords.REPLICATION.read(reads, keys.key(JOBS, id)))
        .map(JobTable::decode);
  }

  Optional<Job> findByDocument(Reads reads, String documentId) {
    return Optional.ofNullable(reads.get(keys.key(BY_DOCUMENT, documentId)))
        .flatMap(stored -> named(reads, stored));
  }

  /** Returns some of the jobs that documents started, or none if there are none. */
  List<Job> someOfDocuments(Reads reads, int count) {
    return reads.range(RangeRead.first(keys.child(BY_DOCUMENT).range(), count)).rows().stream()
        .flatMap(row -> named(reads, row.value()).stream())
        .toList();
  }

  private Optional<Job> named(Reads reads, byte[] stored) {
    return find(reads, RecordType.REPLICATION_ID.reader(stored).text());
  }

  /** Returns every job in order of id. They are not from one snapshot. */
  List<Job> all() {
    List<Job> jobs = new ArrayList<>();
    KeyRange whole = keys.child(JOBS).range();
    RangeResult read;
    do {
      KeyRange unread =
          jobs.isEmpty()
              ? whole
              : whole.from(Subspace.above(keys.key(JOBS, jobs.get(jobs.size() - 1).id())));
      read =
          namespace
              .transactor()
              .read(
                  reads ->
                      ChunkedRecords.REPLICATION.scan(
                          reads, unread, JOBS_PER_READ, BYTES_PER_READ));
      read.rows().forEach(row -> jobs.add(decode(row.value())));
    } while (read.more());
    return jobs;
  }

  /** Returns the job's request, with its passwords in the clear. */
  ObjectNode request(Reads reads, Job job) {
    byte[] stored =
        requireNonNull(ChunkedRecords.REPLICATION.read(reads, keys.key(REQUESTS, job.id())));
    return PasswordSeal.read(reads, namespace).open((ObjectNode) Json.parse(stored));
  }

  /**
   * Adds a job, in place of any that has its id. Throws {@code too_many_requests} if there are
   * 5,000.
   */
  void add(Transaction transaction, Job job, ObjectNode request) {
    PasswordSeal seal = PasswordSeal.readOrCreate(transaction, namespace);
    find(transaction, job.id()).ifPresent(replaced -> remove(transaction, replaced));
    if (Counters.decode(transaction.get(keys.key(COUNT))) >= MAX_JOBS) {
      throw ErrorCode.TOO_MANY_REQUESTS.because(
          "There may be at most " + MAX_JOBS + " replication jobs.");
    }
    transaction.add(keys.key(COUNT), 1);
    ChunkedRecords.REPLICATION.write(
        transaction, keys.key(REQUESTS, job.id()), Json.bytes(seal.seal(request)), 0);
    Job.Origin origin = job.description().origin();
    if (origin != null) {
      transaction.set(
          keys.key(BY_DOCUMENT, origin.documentId()),
          RecordType.REPLICATION_ID.writer(64).text(job.id()).toArray());
    }
    save(transaction, job);
  }

  void remove(Transaction transaction, Job job) {
    transaction.clear(keys.child(JOBS, job.id()).range());
    transaction.clear(keys.child(REQUESTS, job.id()).range());
    Job.Origin origin = job.description().origin();
    if (origin != null) {
      transaction.clear(keys.key(BY_DOCUMENT, origin.documentId()));
    }
    transaction.add(keys.key(COUNT), -1);
    announce(transaction);
  }

  void save(Transaction transaction, Job job) {
    saveProgress(transaction, job);
    announce(transaction);
  }

  /** As {@link #save}, for a change that no scheduler needs to see. */
  void saveProgress(Transaction transaction, Job job) {
    transaction.clear(keys.child(JOBS, job.id()).range());
    ChunkedRecords.REPLICATION.write(
        transaction, keys.key(JOBS, job.id()), Json.bytes(MAPPER.valueToTree(job)), 0);
  }

  /** Makes every scheduler look at the jobs again. */
  void announce(Transaction transaction) {
    transaction.add(versionKey(), 1);
  }

  private static Job decode(byte[] stored) {
    try {
      return MAPPER.readValue(stored, Job.class);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
