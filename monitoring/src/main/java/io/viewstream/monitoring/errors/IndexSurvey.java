package io.viewstream.monitoring.errors;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.error.ApiException;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.kind.IndexKinds;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Looks at every index of the deployment for faulty views. It remembers what it found in each, with
 * a digest of the keys that change whenever that can. An index that has not changed therefore costs
 * only the reads of those keys, which many indexes share a round trip for. It is for one thread.
 */
final class IndexSurvey {
  private static final int CHECKPOINTS_PER_TRANSACTION = 1000;

  private record Id(long database, long generation) {}

  /**
   * What was found in one generation.
   *
   * @param watched the index's record, its views' fencing tokens, and the error counters of chained
   *     views, which change without a checkpoint. The checkpoints are watched too.
   * @param digest of the watched keys' values
   * @param faulty by the number of the view
   */
  private record Findings(List<byte[]> watched, byte[] digest, Map<Integer, FaultyView> faulty) {}

  /** A generation at one version. It has no views unless it answers queries. */
  private record Snapshot(
      List<byte[]> watched,
      byte[] digest,
      IndexLane index,
      List<IndexedView> views,
      ViewCounts counts,
      FunctionSemantics semantics) {}

  private final Namespace namespace;
  private final IndexKinds kinds;
  private final Map<Id, Findings> known = new LinkedHashMap<>();

  IndexSurvey(Namespace namespace, IndexKinds kinds) {
    this.namespace = namespace;
    this.kinds = kinds;
  }

  List<FaultyView> run() {
    // Every lane is assigned every generation that is kept current.
    Subspace assignments = namespace.keys().assignments(0);
    int batchSize =
        namespace.environment().limit(Math.max(1, CHECKPOINTS_PER_TRANSACTION / namespace.lanes()));
    Set<Id> present = new HashSet<>();
    KeyRange rest = assignments.range();
    while (true) {
      RangeRead read = RangeRead.first(rest, batchSize);
      RangeResult batch = namespace.transactor().read(reads -> reads.range(read));
      List<Id> ids =
          batch.rows().stream()
              .map(row -> assignments.elements(row.key()))
              .map(key -> new Id(key.getLong(0), key.getLong(1)))
              .toList();
      present.addAll(ids);
      namespace.transactor().read(reads -> changedAmong(reads, ids)).forEach(this::examine);
      if (!batch.more()) {
        known.keySet().retainAll(present);
        return known.values().stream().flatMap(found -> found.faulty.values().stream()).toList();
      }
      rest = rest.after(batch.lastRow().key());
    }
  }

  private List<Id> changedAmong(Reads reads, List<Id> ids) {
    Map<Id, PendingRead<Boolean>> unchanged = new HashMap<>();
    for (Id id : ids) {
      Findings before = known.get(id);
      if (before != null) {
        unchanged.put(
            id,
            startDigest(reads, keysOf(id), before.watched)
                .map(now -> Arrays.equals(now, before.digest)));
      }
    }
    return ids.stream().filter(id -> !unchanged.getOrDefault(id, () -> false).get()).toList();
  }

  private static PendingRead<byte[]> startDigest(
      Reads reads, GenerationKeys keys, List<byte[]> watched) {
    List<byte[]> all = Stream.concat(watched.stream(), keys.checkpoints().stream()).toList();
    return reads
        .startGetAll(all)
        .map(
            values -> {
              ByteWriter writer = new ByteWriter(64 * values.size());
              for (byte[] value : values) {
                writer.sized(value == null ? new byte[0] : value);
              }
              return Digests.sha256().digest(writer.toArray());
            });
  }

  private void examine(Id id) {
    try {
      namespace
          .transactor()
          .read(reads -> IndexLane.read(reads, keysOf(id), 0).map(index -> snapshot(reads, index)))
          .ifPresentOrElse(
              snapshot -> known.put(id, findIn(snapshot, known.get(id))), () -> known.remove(id));
    } catch (ApiException unavailable) {
      // The index has another node's collator, or the sandbox had no memory. What was found
      // before stands, and the next survey tries again.
    }
  }

  private static Snapshot snapshot(Reads reads, IndexLane index) {
    GenerationKeys keys = index.keys();
    IndexRecord record =
        IndexRecord.read(reads, index.database(), index.metadata().index()).orElseThrow();
    boolean serves = record.users() > 0 && record.active() == keys.number();
    List<IndexedView> views =
        index.views().stream().filter(view -> serves && !view.paused()).toList();
    List<byte[]> watched = new ArrayList<>(List.of(index.recordKey()));
    for (IndexedView view : views) {
      watched.add(view.location().buckets(keys).fencingToken());
      if (view.location().isChained()) {
        watched.add(keys.statistic(view.slot(), GenerationKeys.Statistic.ERRORS));
      }
    }
    PendingRead<byte[]> digest = startDigest(reads, keys, watched);
    ViewCounts counts =
        ViewCounts.of(reads, keys, views.stream().map(IndexedView::location).toList());
    FunctionSemantics semantics =
        StoredCheckpoint.read(reads, keys, 0).orElseThrow().checkpoint().semantics();
    return new Snapshot(watched, digest.get(), index, views, counts, semantics);
  }

  private Findings findIn(Snapshot snapshot, @Nullable Findings before) {
    IndexLane index = snapshot.index;
    String database = index.metadata().databaseName();
    Map<Integer, FaultyView> faulty = new LinkedHashMap<>();
    for (IndexedView view : snapshot.views) {
      int number = view.location().number();
      Optional<ReduceFault> previous =
          Optional.ofNullable(before)
              .map(old -> old.faulty.get(number))
              .flatMap(FaultyView::reduce);
      ReduceKeys buckets = view.location().buckets(index.keys());
      Optional<ReduceFault> reduce =
          kinds
              .kindOf(index.kind())
              .reduce(index, view, snapshot.semantics)
              .flatMap(
                  function ->
                      new ReduceFaultSearch<>(namespace.transactor(), buckets, function)
                          .run(previous));
      long failed = snapshot.counts.get(view.slot(), GenerationKeys.Statistic.ERRORS);
      if (failed > 0 || reduce.isPresent()) {
        String design = view.design().substring(database.length() + 1);
        faulty.put(number, new FaultyView(database, design, view.name(), failed, reduce));
      }
    }
    return new Findings(snapshot.watched, snapshot.digest, faulty);
  }

  private GenerationKeys keysOf(Id id) {
    return namespace.database(id.database).generation(id.generation);
  }
}
