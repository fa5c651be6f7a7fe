package io.viewstream.documents.document;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Utf8;
import io.viewstream.common.settings.Setting;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.keys.StoreMetadata;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A database's record. Every creation gets a new id, under which all its keys lie, so work on a
 * deleted database cannot touch a later one with the same name.
 */
public record Database(String name, DatabaseKeys keys, int revisionsLimit) {
  /** The name of the database that holds the users and their passwords' hashes. */
  public static final String USERS = "_users";

  /** The name of the database whose documents describe replications. */
  public static final String REPLICATOR = "_replicator";

  /**
   * The only names that may begin with an underscore. Applications create {@code _global_changes}
   * because CouchDB needs it for {@code _db_updates}. Here it is an ordinary database.
   */
  private static final Set<String> SYSTEM_NAMES = Set.of(USERS, REPLICATOR, "_global_changes");

  public static final int DEFAULT_REVISIONS_LIMIT = 1000;

  private static final int MAX_NAME_LENGTH = 238;
  private static final Pattern NAME = Pattern.compile("[a-z][a-z0-9_$()+/-]*");

  public static final Setting<Integer> NAME_LENGTH =
      Setting.integer(
          "limits",
          "max_database_name_length",
          MAX_NAME_LENGTH,
          1,
          MAX_NAME_LENGTH,
          "The longest name of a new database.");

  public static void requireLegalName(String name, int maxLength) {
    if (name.length() > maxLength) {
      throw ErrorCode.ILLEGAL_DATABASE_NAME.because(
          "A database name may have at most "
              + maxLength
              + " characters, "
              + NAME_LENGTH.name()
              + ".");
    }
    if (!NAME.matcher(name).matches() && !SYSTEM_NAMES.contains(name)) {
      throw ErrorCode.ILLEGAL_DATABASE_NAME.because(
          "Name: '"
              + name
              + "'. A database name begins with a letter from a to z, and goes on with those, digits and _ $ ( ) + - /.");
    }
  }

  /** Finds whichever database has the name at present. A request uses {@link DatabaseReference}. */
  public static Optional<Database> find(Reads reads, Namespace namespace, String name) {
    byte[] stored = isPossible(name) ? reads.get(namespace.keys().databases().key(name)) : null;
    return stored == null ? Optional.empty() : Optional.of(decode(namespace, name, stored));
  }

  private static boolean isPossible(String name) {
    return name.length() <= MAX_NAME_LENGTH && Utf8.isWellFormed(name);
  }

  /** Returns the databases that exist among those named, in one round trip. */
  public static List<Database> findAll(Reads reads, Namespace namespace, List<String> names) {
    List<String> possible = names.stream().filter(Database::isPossible).toList();
    Iterator<byte @Nullable []> values =
        reads
            .getAll(possible.stream().map(name -> namespace.keys().databases().key(name)).toList())
            .iterator();
    List<Database> found = new ArrayList<>();
    for (String name : possible) {
      byte[] stored = values.next();
      if (stored != null) {
        found.add(decode(namespace, name, stored));
      }
    }
    return found;
  }

  public static ApiException missing() {
    return ErrorCode.NOT_FOUND.because("Database does not exist.");
  }

  public static Database decode(Namespace namespace, String name, byte[] stored) {
    ByteReader reader = RecordType.DATABASE.reader(stored);
    return new Database(name, namespace.database(reader.number()), reader.count());
  }

  /**
   * Writes the record. From the second feature level on it has format 2, which the first release
   * cannot read.
   */
  public void save(Transaction transaction, Namespace namespace) {
    int format =
        StoreMetadata.read(transaction, namespace.keys()).level().isAtLeast(FeatureLevel.SECOND)
            ? 2
            : 1;
    transaction.set(
        namespace.keys().databases().key(name),
        RecordType.DATABASE.writer(format, 16).number(keys.id()).number(revisionsLimit).toArray());
    transaction.set(
        keys.name(), RecordType.DATABASE_NAME.writer(name.length() + 2).text(name).toArray());
  }

  /** Throws {@code not_found} if the database was deleted since it was looked up. */
  public void requireAlive(Reads reads) {
    if (reads.hinted().get(keys.name()) == null) {
      throw missing();
    }
  }

  /**
   * Returns the value of {@code instance_start_time}, which is the id. CouchDB's replicator
   * compares it to notice that a database was deleted and created again.
   */
  public String instanceStartTime() {
    return Long.toString(keys.id());
  }

  /** Reads each lane's head, which is the sequence of its newest change. */
  public List<Sequence> heads(Reads reads) {
    return Sequence.fromValues(reads.getAll(keys.heads()));
  }

  public Sequence updateSequence(Reads reads) {
    return Collections.max(heads(reads));
  }

  public long statistic(Reads reads, DatabaseKeys.Statistic statistic) {
    return startStatistic(reads, statistic).get();
  }

  public PendingRead<Long> startStatistic(Reads reads, DatabaseKeys.Statistic statistic) {
    return Counters.startSum(reads, keys.statistics(statistic));
  }
}
