package io.viewstream.ingest.write;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.json.Json;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.javascript.Sandbox;
import io.viewstream.relay.OutboxBatch;
import io.viewstream.relay.TestRelay;
import io.viewstream.store.TestStore;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * Databases for one test, in a namespace of a {@link TestStore}. Documents go through the real
 * write path, without HTTP, and their events stay in the outbox until the test drains it. Writes
 * are made as a server administrator unless a user is given.
 */
public final class TestDatabases implements AutoCloseable {
  public static final User ADMIN = new User(Optional.of("admin"), List.of(User.ADMIN_ROLE));

  private final TestStore store = TestStore.open();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final Namespace namespace;
  private final Sandbox sandbox;
  private final IndexKinds kinds;
  private final EditParser parser;
  private final DatabaseWriter databases;
  private final DocumentWriter documents;

  /** Uses the default settings, and no kind of index. */
  public TestDatabases() {
    this(Settings.DEFAULTS, namespace -> IndexKinds.of());
  }

  public TestDatabases(Settings settings, Function<Namespace, IndexKinds> kindsOf) {
    Clock clock = Clock.systemUTC();
    namespace = Namespace.open(store.store(), store.namespace(), settings, meters);
    sandbox = new Sandbox(settings);
    kinds = kindsOf.apply(namespace);
    parser = new EditParser(settings);
    databases = new DatabaseWriter(namespace, settings, clock);
    documents = new DocumentWriter(namespace, sandbox, kinds, settings, clock, meters);
  }

  public Namespace namespace() {
    return namespace;
  }

  public IndexKinds kinds() {
    return kinds;
  }

  public MeterRegistry meters() {
    return meters;
  }

  /** Returns the writer that sets a database's security object and revisions limit. */
  public DatabaseWriter databaseWriter() {
    return databases;
  }

  public Database createDatabase(String name) {
    return databases.create(name);
  }

  public Database deleteDatabase(String name) {
    return databases.delete(new DatabaseReference(name));
  }

  /**
   * Saves a document and returns its new revision, or throws the refusal. If the JSON has no {@code
   * _rev} and the document exists, the edit replaces the winning revision.
   */
  public Revision save(String database, String json) {
    Edit edit = parse(json);
    if (edit.revision().isEmpty()) {
      edit = winner(database, edit.id()).map(edit::withRevision).orElse(edit);
    }
    return documents.write(new DatabaseReference(database), ADMIN, edit, EditMode.NEW_EDITS);
  }

  /** Saves documents in one request, exactly as they are given, and throws the first refusal. */
  public List<Revision> saveAll(String database, List<String> jsons) {
    List<Revision> revisions = new ArrayList<>();
    for (EditResult result : write(database, ADMIN, EditMode.NEW_EDITS, jsons)) {
      if (result instanceof EditResult.Refused refused) {
        throw refused.cause();
      }
      revisions.add(((EditResult.Saved) result).revision());
    }
    return revisions;
  }

  /** Deletes a document's winning revision, and returns the revision of the tombstone. */
  public Revision delete(String database, String id) {
    Edit deletion = Edit.deletion(id, Optional.of(winner(database, id).orElseThrow()));
    return documents.write(new DatabaseReference(database), ADMIN, deletion, EditMode.NEW_EDITS);
  }

  /** Writes documents as {@code _bulk_docs} does, and returns one result for each. */
  public List<EditResult> write(String database, User user, EditMode mode, List<String> jsons) {
    return documents.write(
        new DatabaseReference(database), user, jsons.stream().map(this::parse).toList(), mode);
  }

  /**
   * Writes a revision as a replicator does.
   *
   * @param hashes one character for the revision at position {@code start}, then one for each
   *     ancestor
   */
  public void replicate(String database, String id, int start, String hashes, String members) {
    ObjectNode document = ((ObjectNode) Json.parse(members.getBytes(UTF_8))).put("_id", id);
    ObjectNode history = document.putObject("_revisions").put("start", start);
    hashes.chars().mapToObj(Character::toString).forEach(history.putArray("ids")::add);
    Edit edit = parser.parse(Json.bytes(document), Optional.empty());
    documents.write(new DatabaseReference(database), ADMIN, edit, EditMode.REPLICATED);
  }

  public long statistic(Database database, DatabaseKeys.Statistic statistic) {
    return namespace.transactor().read(reads -> database.statistic(reads, statistic));
  }

  /** Reads a database's documents in one transaction. */
  public <T> T read(String database, Function<DocumentReader, T> reading) {
    DatabaseReference reference = new DatabaseReference(database);
    return namespace
        .transactor()
        .read(
            reads ->
                reading.apply(
                    new DocumentReader(reads, reference.resolve(reads, namespace).keys())));
  }

  /**
   * Empties the outbox as the relay does, and returns the topic's new records in one list for each
   * lane.
   */
  public List<List<OutboxBatch.Message>> drainOutbox() {
    return TestRelay.drain(namespace);
  }

  private Edit parse(String json) {
    return parser.parse(json.getBytes(UTF_8), Optional.empty());
  }

  private Optional<Revision> winner(String database, String id) {
    return read(database, reader -> reader.record(id))
        .map(DocumentRecord::winner)
        .filter(leaf -> !leaf.deleted())
        .map(Leaf::revision);
  }

  @Override
  public void close() {
    sandbox.close();
    store.close();
  }
}
