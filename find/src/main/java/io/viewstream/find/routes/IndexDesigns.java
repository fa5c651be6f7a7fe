package io.viewstream.find.routes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.background.RequestTrace;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.PartitionedOption;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.mango.index.QueryDesigns;
import io.viewstream.store.KeyValue;
import io.viewstream.store.Reads;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Adds indexes to design documents and removes them. Each change is an ordinary write of the design
 * document, so it is replicated, and the catalog learns of it as of any other.
 */
final class IndexDesigns {
  /** Several clients may edit one design document at once. The losers read it again. */
  private static final int MAX_ATTEMPTS = 20;

  /** The creation of an index waits for its build in a database of up to this many documents. */
  private static final int QUICK_BUILD_DOCUMENTS = 10_000;

  private static final Duration QUICK_BUILD_TIME = Duration.ofSeconds(5);

  /** A waiting creation also looks at this interval whether its build has been replaced. */
  private static final Duration RECHECK = Duration.ofMillis(500);

  private final Namespace namespace;
  private final DocumentWriter writer;
  private final EditParser parser;

  IndexDesigns(Namespace namespace, DocumentWriter writer, EditParser parser) {
    this.namespace = namespace;
    this.writer = writer;
    this.parser = parser;
  }

  /**
   * Stores a view under a name, in place of any other. Returns false if it was there already.
   *
   * @param global whether the index is to cover all partitions of a partitioned database
   */
  boolean add(
      DatabaseReference database,
      User user,
      String designId,
      String name,
      ObjectNode view,
      boolean global) {
    DatabaseKeys keys = database.resolve(namespace).keys();
    return edit(
        database,
        user,
        parser.requireId(designId),
        design -> {
          if (!QueryDesigns.isQueryDesign(design)) {
            throw ErrorCode.INVALID_DDOC_LANG.because(
                designId + " exists, and its language is not `query`. Choose another `ddoc`.");
          }
          if (global && !design.has("_rev")) {
            design.putObject("options").put("partitioned", false);
          }
          if (keys.isPartitioned() && PartitionedOption.isOn(design, keys) == global) {
            throw ErrorCode.INVALID_PARTITIONED_OPTION.because(
                "Requested partitioned option does not match existing value on design document "
                    + designId);
          }
          ObjectNode views =
              design.get("views") instanceof ObjectNode existing
                  ? existing
                  : design.putObject("views");
          return !Json.parse(Json.bytes(view)).equals(views.replace(name, view));
        });
  }

  /**
   * Removes the indexes with the chosen names, and returns whether there were any. A design
   * document that has nothing else is deleted.
   */
  boolean remove(DatabaseReference database, User user, String designId, Predicate<String> names) {
    return edit(
        database,
        user,
        designId,
        design -> {
          if (!QueryDesigns.isQueryDesign(design)
              || !(design.get("views") instanceof ObjectNode views)) {
            return false;
          }
          List<String> removed =
              views.propertyStream().map(Map.Entry::getKey).filter(names).toList();
          if (views.remove(removed).isEmpty()) {
            design.remove("views");
          }
          if (design.propertyStream().allMatch(IndexDesigns::isLeftOver)) {
            design.put("_deleted", true).remove(List.of("language", "options"));
          }
          return !removed.isEmpty();
        });
  }

  /** Whether a member of a design document has no use once the indexes are gone. */
  private static boolean isLeftOver(Map.Entry<String, JsonNode> member) {
    return Set.of("_id", "_rev", "language").contains(member.getKey())
        || (member.getKey().equals("options")
            && member.getValue().size() == 1
            && member.getValue().has("partitioned"));
  }

  /** {@code change} edits the design document, or a new one, and says whether to save it. */
  private boolean edit(
      DatabaseReference database, User user, String designId, Predicate<ObjectNode> change) {
    for (int attempt = 1; ; attempt++) {
      ObjectNode design =
          namespace.transactor().read(reads -> readOrCreate(reads, database, designId));
      if (!change.test(design)) {
        return false;
      }
      try {
        writer.write(
            database,
            user,
            parser.parse(Json.bytes(design), Optional.of(designId)),
            EditMode.NEW_EDITS);
        return true;
      } catch (ApiException refusal) {
        if (refusal.code() != ErrorCode.CONFLICT || attempt == MAX_ATTEMPTS) {
          throw refusal;
        }
      }
    }
  }

  private ObjectNode readOrCreate(Reads reads, DatabaseReference database, String designId) {
    DocumentReader reader = new DocumentReader(reads, database.resolve(reads, namespace).keys());
    return reader
        .record(designId)
        .filter(record -> !record.winner().deleted())
        .map(
            record ->
                (ObjectNode)
                    Json.read(reader.document(record, record.winner()).toJson(), Json::requestTree))
        .orElseGet(() -> Json.object().put("language", QueryDesigns.LANGUAGE));
  }

  /**
   * Waits a little for the build of an index in a small database. Queries pass over an index that
   * is being built, and programs that create one expect their next query to use it.
   */
  void awaitQuickBuild(DatabaseReference database, String designId, String name) {
    Environment environment = namespace.environment();
    long start = environment.nanoTime();
    while (environment.nanoTime() - start < QUICK_BUILD_TIME.toNanos()) {
      Optional<KeyValue> unbuilt =
          namespace.transactor().read(reads -> unbuiltLane(reads, database, designId, name));
      if (unbuilt.isEmpty()) {
        return;
      }
      KeyValue watched = unbuilt.get();
      RequestTrace.time(
          RequestTrace.Part.INDEX,
          () -> namespace.transactor().awaitChange(watched.key(), watched.value(), RECHECK));
    }
  }

  /** Returns the stored checkpoint of a lane that is worth waiting for, if there is one. */
  private Optional<KeyValue> unbuiltLane(
      Reads reads, DatabaseReference reference, String designId, String name) {
    Database database = reference.resolve(reads, namespace);
    DatabaseKeys keys = database.keys();
    Optional<GenerationKeys> generation =
        DesignViews.read(reads, keys, designId)
            .flatMap(design -> design.view(name))
            .flatMap(view -> IndexRecord.read(reads, keys, view.current().location().index()))
            .map(index -> keys.generation(index.active()));
    if (generation.isEmpty()
        || database.statistic(reads, DatabaseKeys.Statistic.LIVE_DOCUMENTS)
            > QUICK_BUILD_DOCUMENTS) {
      return Optional.empty();
    }
    List<StoredCheckpoint> lanes = StoredCheckpoint.readAll(reads, generation.get()).orElseThrow();
    return IntStream.range(0, lanes.size())
        .filter(lane -> !lanes.get(lane).checkpoint().built())
        .mapToObj(lane -> new KeyValue(generation.get().checkpoint(lane), lanes.get(lane).bytes()))
        .findFirst();
  }
}
