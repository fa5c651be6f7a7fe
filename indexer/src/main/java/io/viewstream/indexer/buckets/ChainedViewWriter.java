package io.viewstream.indexer.buckets;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.documents.keys.ChunkedRecords;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.kind.ChainedView;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.SourceGroups;
import io.viewstream.index.rows.DocumentRows;
import io.viewstream.store.BatchSize;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Transaction;
import io.viewstream.store.Transactor;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Computes given groups of a source again, and replaces their rows in one chained view. For each
 * group it keeps an entry like those of the ID index, which says which rows the group has.
 */
final class ChainedViewWriter<P> {
  private static final int MAX_GROUPS = 1000;

  /** A transaction is larger only if one group alone is. */
  private static final long TRANSACTION_BYTES = 1_000_000;

  private final Transactor transactor;
  private final IndexLane index;
  private final StoredCheckpoint checkpoint;
  private final ChainedView<P> view;
  private final BatchSize groupsPerTransaction = new BatchSize(MAX_GROUPS, MAX_GROUPS);

  /** Falls when not all groups were written, so that fewer are computed in vain next time. */
  private int groupsWanted = MAX_GROUPS;

  /** {@code checkpoint} is that of the index's lane, at any time after its scan. */
  ChainedViewWriter(
      Transactor transactor, IndexLane index, StoredCheckpoint checkpoint, ChainedView<P> view) {
    this.transactor = transactor;
    this.index = index;
    this.checkpoint = checkpoint;
    this.view = view;
  }

  ViewLocation location() {
    return view.location();
  }

  /** Returns the prefixes of the groups that ascending positions belong to, each once. */
  List<byte[]> groupsOf(List<byte[]> positions) {
    return positions.stream()
        .map(position -> ByteBuffer.wrap(view.groups().prefixOf(position)))
        .distinct()
        .map(ByteBuffer::array)
        .toList();
  }

  /**
   * Writes the first of the groups in one transaction, and returns how many. That is at least one
   * if there is any.
   *
   * @param progress gets the transaction and that number, to store what has been done
   */
  int write(Fence fence, List<byte[]> prefixes, ObjIntConsumer<Transaction> progress) {
    int wanted = Math.min(prefixes.size(), transactor.environment().limit(groupsWanted));
    List<Optional<SourceGroups.Group>> groups =
        view.groups().read(transactor, prefixes.subList(0, wanted));
    List<P> prepared = prepare(groups);
    int written =
        fence.write(
            groupsPerTransaction,
            (transaction, attempt) -> {
              int most = attempt.narrowTo(prepared.size());
              int count = store(transaction, prefixes.subList(0, most), groups, prepared);
              progress.accept(transaction, count);
              return count;
            });
    groupsWanted = Math.min(MAX_GROUPS, 2 * (written < wanted ? written : groupsWanted));
    return written;
  }

  private List<P> prepare(List<Optional<SourceGroups.Group>> groups) {
    Checkpoint unchanged = checkpoint.checkpoint();
    List<DocumentUpdate> updates =
        groups.stream()
            .map(
                group ->
                    DocumentUpdate.ofStored(
                        group.map(SourceGroups.Group::id).orElse(""),
                        Sequence.ZERO,
                        group.map(SourceGroups.Group::json).orElse(null),
                        unchanged))
            .toList();
    return view.maintainer().prepare(updates, unchanged.semantics());
  }

  /** The read of the index's record fences this writer if its view is removed. */
  private int store(
      Transaction transaction,
      List<byte[]> prefixes,
      List<Optional<SourceGroups.Group>> groups,
      List<P> prepared) {
    GenerationKeys generation = index.keys();
    List<byte[]> keys =
        prefixes.stream()
            .map(prefix -> generation.chainedEntry(location().slot(), prefix))
            .toList();
    PendingRead<List<byte @Nullable []>> entries =
        ChunkedRecords.ID_ENTRY.startAll(transaction.snapshot(), keys);
    byte[] record = transaction.get(index.recordKey());
    if (!index.isCurrent(record)) {
      throw new Fence.Fenced();
    }
    IndexMaintainer.Writer<P> writer =
        view.maintainer().begin(transaction, index.lane(), checkpoint);
    int count = 0;
    for (byte[] entry : entries.get()) {
      Optional<String> id = groups.get(count).map(SourceGroups.Group::id);
      long bytes = view.maintainer().transactionBytes(id.orElse(""), prepared.get(count));
      if (count > 0 && writer.writtenBytes() + bytes > TRANSACTION_BYTES) {
        break;
      }
      replace(transaction, writer, keys.get(count), entry, id, prepared.get(count));
      count++;
    }
    writer.finish(checkpoint.checkpoint()).addToKeys(transaction, generation);
    return count;
  }

  /**
   * Replaces one group's rows and its entry, which begins with the id of those rows. The id changes
   * if the group gets a first row that spells the key differently.
   *
   * @param id empty if the group has ended
   */
  private void replace(
      Transaction transaction,
      IndexMaintainer.Writer<P> writer,
      byte[] key,
      byte @Nullable [] entry,
      Optional<String> id,
      P prepared) {
    byte[] previous = null;
    if (entry != null) {
      ByteReader reader = new ByteReader(entry);
      String oldId = reader.text();
      byte[] content = reader.rest();
      if (id.equals(Optional.of(oldId))) {
        previous = content;
      } else {
        writer.replace(oldId, content, prepare(List.of(Optional.empty())).get(0));
      }
      if (DocumentRows.hasSeveral(content)) {
        transaction.clear(index.keys().chainedEntryOf(location().slot(), oldId));
      }
    }
    int oldLength = entry == null ? 0 : entry.length;
    if (id.isPresent()) {
      byte[] content = writer.replace(id.get(), previous, prepared);
      byte[] next = new ByteWriter(content.length + 32).text(id.get()).put(content).toArray();
      ChunkedRecords.ID_ENTRY.write(transaction, key, next, oldLength);
      if (DocumentRows.hasSeveral(content)) {
        DocumentRows.linkGroup(transaction, index.keys(), location().slot(), id.get(), key);
      }
    } else if (entry != null) {
      ChunkedRecords.clear(transaction, key, oldLength);
    }
  }
}
