package io.viewstream.index.rows;

import io.micrometer.core.instrument.Counter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.emit.MapResult;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.GenerationKeys.Statistic;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.index.rows.OrderedIndexFactory.Description;
import io.viewstream.index.rows.OrderedIndexFactory.OrderedView;
import io.viewstream.store.Transaction;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Maintains an ordered index. {@link #prepare} runs the kind's {@link RowFunction} and encodes its
 * results as rows. The writer then replaces each document's old rows with those.
 */
final class OrderedIndexMaintainer implements IndexMaintainer<List<ViewOutput>> {

  /** What the store counts for each mutation besides its keys and its value. */
  private static final int MUTATION_BYTES = 64;

  private final IndexLane lane;
  private final GenerationKeys keys;
  private final Description description;

  /** The views whose rows are computed, in the order of the function's results. */
  private final List<IndexedView> computed;

  /** The rows of those views, by slot. */
  private final Map<Integer, Subspace> rows = new HashMap<>();

  private final Set<Integer> pausedSlots = new HashSet<>();

  /** The numbers of the views that have buckets even if nobody counts their rows. */
  private final Set<Integer> alwaysBucketed = new HashSet<>();

  /** The views that chained views are computed from. */
  private final Set<ViewLocation> sources = new HashSet<>();

  /** All views of an index are in one group, so either all are partitioned or none is. */
  private final boolean partitioned;

  private final RowEncoder encoder;
  private final Counter mapped;
  private final Counter errors;
  private final ErrorLog errorLog;

  OrderedIndexMaintainer(
      IndexLane lane,
      List<IndexedView> computed,
      Description description,
      Counter mapped,
      Counter errors,
      ErrorLog errorLog) {

    this.lane = lane;
    this.keys = lane.keys();
    this.description = description;
    this.mapped = mapped;
    this.errors = errors;
    this.errorLog = errorLog;
    this.computed = computed;
    this.partitioned = lane.views().get(0).definition().partitioned();
    Map<Integer, Integer> logsBySlot = new HashMap<>();
    for (IndexedView view : lane.views()) {
      view.location().source().ifPresent(sources::add);
      logsBySlot.merge(view.slot(), 1, Integer::sum);
      if (view.paused()) {
        pausedSlots.add(view.slot());
      } else if (view.location().isChained() || description.views().apply(view).hasReduce()) {
        alwaysBucketed.add(view.location().number());
      }
    }
    // Each view of a slot may have a log of dirty keys, and each source has a chain queue too.
    sources.forEach(source -> logsBySlot.merge(source.slot(), 1, Integer::sum));
    computed.forEach(view -> rows.put(view.slot(), keys.rows(view.slot())));
    this.encoder =
        new RowEncoder(
            computed.stream().map(description.views()).map(OrderedView::collation).toList(),
            computed.stream().map(view -> keys.rows(view.slot())).toList(),
            computed.stream().map(view -> logsBySlot.getOrDefault(view.slot(), 1)).toList());
  }

  @Override
  public List<List<ViewOutput>> prepare(List<DocumentUpdate> updates, FunctionSemantics semantics) {
    List<DocumentUpdate> wanted = updates.stream().filter(this::mayHaveRows).toList();
    List<List<MapResult>> results =
        wanted.isEmpty() ? List.of() : description.function().apply(wanted, semantics);
    mapped.increment(results.size());
    Iterator<List<MapResult>> next = results.iterator();
    List<List<ViewOutput>> outputs = new ArrayList<>(updates.size());
    for (DocumentUpdate update : updates) {
      if (!mayHaveRows(update)) {
        outputs.add(List.of());
      } else if (next.hasNext()) {
        outputs.add(encode(update.id(), next.next()));
      } else {
        break;
      }
    }
    return outputs;
  }

  private boolean mayHaveRows(DocumentUpdate update) {
    return update.document() != null
        && ((description.includesDesign() && !partitioned) || !DocumentIds.isDesign(update.id()));
  }

  private Optional<Partition> partitionOf(String documentId) {
    return partitioned ? Partition.of(keys.database(), documentId) : Optional.empty();
  }

  /**
   * The encoder numbers its outputs as the function does its results. This gives them their slots.
   */
  private List<ViewOutput> encode(String documentId, List<MapResult> results) {
    List<ViewOutput> outputs = new ArrayList<>(results.size());
    for (ViewOutput output : encoder.encode(documentId, partitionOf(documentId), results)) {
      IndexedView view = computed.get(output.view());
      if (output.error().isPresent()) {
        errors.increment();
        errorLog.report(view.design(), view.name(), documentId, output.error().get());
      }
      outputs.add(new ViewOutput(view.slot(), output.rows(), output.error()));
    }
    return outputs;
  }

  @Override
  public long transactionBytes(String documentId, List<ViewOutput> prepared) {
    long bytes = 0;
    for (ViewOutput output : prepared) {
      bytes += output.transactionBytes(documentId);
    }
    return bytes;
  }

  @Override
  public Writer<List<ViewOutput>> begin(
      Transaction transaction, int laneNumber, StoredCheckpoint before) {
    List<Integer> counted = before.checkpoint().countedViews();
    List<ViewLocation> withBuckets =
        lane.views().stream()
            .filter(view -> !view.paused() && rows.containsKey(view.slot()))
            .map(IndexedView::location)
            .filter(
                view -> alwaysBucketed.contains(view.number()) || counted.contains(view.number()))
            .toList();
    return new RowWriter(
        transaction,
        laneNumber,
        new DirtyKeyListener(
                transaction, keys, laneNumber, withBuckets, sources, before.checkpoint())
            .and(description.listeners().begin(transaction, before)));
  }

  /** A row that the index has for the document being replaced. */
  private record OldRow(int view, byte[] key, byte[] digest) {}

  /**
   * Replaces documents' rows within one transaction, and updates each view's counters to match. A
   * row that stays the same is not written, and the listener does not hear of it.
   */
  private final class RowWriter implements Writer<List<ViewOutput>> {

    private final Transaction transaction;
    private final RowListener listener;
    private final RowLogWriter log;
    private final ViewCounts changes = new ViewCounts();
    private final MessageDigest sha256 = Digests.sha256();

    /** The old rows of the current document that no new row has replaced yet, by key. */
    private final Map<ByteBuffer, OldRow> oldRows = new LinkedHashMap<>();

    /** By how much the transaction changes each partition's count of rows, by the counter's key. */
    private final Map<byte[], Long> partitionRows = new TreeMap<>(Arrays::compareUnsigned);

    private long writtenBytes;

    RowWriter(Transaction transaction, int laneNumber, RowListener listener) {
      this.transaction = transaction;
      this.listener = listener;
      this.log = new RowLogWriter(transaction, keys, laneNumber, lane.loggedSlots());
    }

    @Override
    public byte[] replace(String documentId, byte @Nullable [] previous, List<ViewOutput> outputs) {
      // A paused view keeps its rows, and so the entry must go on listing them.
      List<EmittedKeys.InView> paused = new ArrayList<>(0);
      for (EmittedKeys.InView stale :
          previous == null ? List.<EmittedKeys.InView>of() : EmittedKeys.views(previous)) {
        if (pausedSlots.contains(stale.view())) {
          paused.add(stale);
        } else {
          remove(documentId, stale);
        }
      }
      List<byte[]> digests = new ArrayList<>();
      outputs.forEach(output -> add(documentId, output, digests));
      for (OldRow row : oldRows.values()) {
        log.removing(row.view, row.key);
        transaction.clear(row.key);
        listener.rowCleared(row.view, row.key);
        writtenBytes += MUTATION_BYTES + 4L * row.key.length;
      }
      oldRows.clear();
      log.endDocument(documentId);
      return EmittedKeys.encode(outputs, digests, paused);
    }

    @Override
    public long writtenBytes() {
      return writtenBytes + log.bytes();
    }

    @Override
    public ViewCounts finish(Checkpoint after) {
      partitionRows.values().removeIf(delta -> delta == 0);
      partitionRows.forEach(transaction::add);
      listener.finish(after);
      log.finish();
      return changes;
    }

    /** Notes the old rows, which {@link #replace} clears unless new ones take their keys. */
    private void remove(String documentId, EmittedKeys.InView stale) {
      if (stale.failed()) {
        transaction.clear(keys.errors().key(documentId, stale.view()));
      }
      Subspace slot = rows.get(stale.view());
      if (slot == null) {
        return; // The view was removed, together with its rows.
      }
      for (EmittedKeys.Emitted row : stale.rows()) {
        byte[] key = slot.join(ViewRow.position(row.encodedKey(), documentId, row.ordinal()));
        oldRows.put(ByteBuffer.wrap(key), new OldRow(stale.view(), key, row.digest()));
      }
      count(
          documentId,
          stale.view(),
          -stale.rows().size(),
          -stale.storedBytes(),
          stale.failed() ? -1 : 0);
    }

    /** Rows need no write conflict ranges, because they are only ever read by snapshot reads. */
    private void add(String documentId, ViewOutput output, List<byte[]> digests) {
      for (ViewOutput.Row row : output.rows()) {
        byte[] digest = EmittedKeys.digest(sha256, row.value());
        digests.add(digest);
        OldRow old = oldRows.isEmpty() ? null : oldRows.remove(ByteBuffer.wrap(row.key()));
        if (old != null && Arrays.equals(old.digest, digest)) {
          log.kept(output.view(), row.key(), row.value());
        } else {
          if (old != null) {
            log.removing(output.view(), row.key());
          }
          log.setting(output.view(), row.key(), row.value());
          transaction.setUnchecked(row.key(), row.value());
          listener.rowSet(output.view(), row.key(), row.value());
          writtenBytes += MUTATION_BYTES + row.key().length + row.value().length;
        }
      }
      output
          .error()
          .ifPresent(
              error ->
                  transaction.set(keys.errors().key(documentId, output.view()), error.encode()));
      count(
          documentId,
          output.view(),
          output.rows().size(),
          output.storedBytes(),
          output.error().isPresent() ? 1 : 0);
    }

    private void count(String documentId, int view, long rowCount, long bytes, long errorCount) {
      partitionOf(documentId)
          .map(partition -> keys.partitionRows(view, partition.name()))
          .ifPresent(
              key -> {
                writtenBytes +=
                    partitionRows.containsKey(key) ? 0 : MUTATION_BYTES + 3L * key.length;
                partitionRows.merge(key, rowCount, Long::sum);
              });
      changes.add(view, Statistic.ROWS, rowCount);
      changes.add(view, Statistic.BYTES, bytes);
      changes.add(view, Statistic.ERRORS, errorCount);
    }
  }
}
