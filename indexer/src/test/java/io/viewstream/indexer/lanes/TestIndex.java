package io.viewstream.indexer.lanes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.GenerationMetadata;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.indexer.kinds.IndexContents;
import io.viewstream.ingest.write.IndexAdministration;
import java.time.Clock;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * A database with one design document, in a {@link TestCluster}. It remembers what the test has
 * written, which is what an index by the member {@code n} must hold.
 */
public final class TestIndex {
  public static final String DESIGN_ID = "_design/index";

  private final TestCluster cluster;
  private final Database database;

  /** The live documents, by id. */
  private final Map<String, ObjectNode> documents = new TreeMap<>();

  public TestIndex(TestCluster cluster, String databaseName) {
    this.cluster = cluster;
    this.database = cluster.databases().createDatabase(databaseName);
  }

  public static String id(int number) {
    return "doc-%05d".formatted(number);
  }

  public DatabaseKeys keys() {
    return database.keys();
  }

  /** Returns ids in ascending order, without end, that all belong to one lane. */
  public Iterator<String> idsInLane(int lane) {
    return IntStream.iterate(0, number -> number + 1)
        .mapToObj(TestIndex::id)
        .filter(id -> keys().laneOf(id) == lane)
        .iterator();
  }

  /** Saves the design document with this body. */
  public void define(String design) {
    cluster
        .databases()
        .save(database.name(), ((ObjectNode) Json.parse(design)).put("_id", DESIGN_ID).toString());
  }

  public void save(String id, int n) {
    save(id, Json.object().put("n", n));
  }

  public void save(String id, ObjectNode body) {
    documents.put(id, body.put("_id", id));
    cluster.databases().save(database.name(), body.toString());
  }

  /**
   * Adds the documents with the numbers from {@code from} up to {@code to}, each with its number as
   * {@code n}.
   */
  public void load(int from, int to) {
    addAll(
        IntStream.range(from, to)
            .mapToObj(n -> Json.object().put("_id", id(n)).put("n", n))
            .toList());
  }

  /** Adds the live documents of another database. */
  public void copyFrom(TestIndex other) {
    addAll(List.copyOf(other.documents.values()));
  }

  private void addAll(List<ObjectNode> added) {
    added.forEach(document -> documents.put(document.get("_id").asText(), document));
    cluster.databases().saveAll(database.name(), added.stream().map(JsonNode::toString).toList());
  }

  public void delete(String id) {
    documents.remove(id);
    cluster.databases().delete(database.name(), id);
  }

  /** Returns the generation that answers queries. */
  public GenerationKeys active() {
    return cluster.read(
        reads ->
            keys()
                .generation(
                    DesignViews.read(reads, keys(), DESIGN_ID)
                        .flatMap(design -> IndexRecord.read(reads, keys(), design.indexes().get(0)))
                        .orElseThrow()
                        .active()));
  }

  /** Starts a rebuild, and returns its generation. */
  public GenerationKeys rebuild(GenerationMetadata.Source source) {
    IndexAdministration administration =
        new IndexAdministration(
            cluster.namespace(), cluster.databases().kinds(), Clock.systemUTC());
    return keys()
        .generation(
            administration.rebuild(new DatabaseReference(database.name()), DESIGN_ID, source));
  }

  /** Returns the active generation's checkpoints, by lane. */
  public List<Checkpoint> checkpoints() {
    GenerationKeys generation = active();
    return cluster.read(reads -> Checkpoint.readAll(reads, generation).orElseThrow());
  }

  /**
   * Returns the lane's newest sequence. A query that began now would wait for a checkpoint that
   * covers it.
   */
  public Sequence head(int lane) {
    return cluster.read(database::heads).get(lane);
  }

  /** Whether the lane is live and covers every write. */
  public boolean isCurrent(int lane) {
    Checkpoint checkpoint = checkpoints().get(lane);
    return checkpoint.phase() instanceof Checkpoint.Live && checkpoint.covers(head(lane));
  }

  public boolean isCurrent() {
    return IntStream.range(0, TestCluster.LANES).allMatch(this::isCurrent);
  }

  /** Returns the value of {@code n} for each document that should be in the index. */
  public Map<String, String> expectedValues() {
    Map<String, String> values = new TreeMap<>();
    documents.forEach(
        (id, document) -> {
          if (document.has("n") && !document.has("fail")) {
            values.put(id, document.get("n").toString());
          }
        });
    return values;
  }

  /** Returns the ids of the documents that cannot be indexed, in order. */
  public List<String> expectedFailures() {
    return documents.entrySet().stream()
        .filter(entry -> entry.getValue().has("fail"))
        .map(Map.Entry::getKey)
        .toList();
  }

  /** Returns each document's key in the active generation, which must be an ordered index. */
  public Map<String, String> indexedValues() {
    GenerationKeys generation = active();
    return cluster.read(reads -> IndexContents.ofOrderedIndex(reads, generation)).values();
  }
}
