package io.viewstream.indexer.lanes;

import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.index.buckets.BucketFunction;
import io.viewstream.index.catalog.Checkpoint;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewSignature;
import io.viewstream.index.kind.DocumentUpdate;
import io.viewstream.index.kind.IndexKind;
import io.viewstream.index.kind.IndexLane;
import io.viewstream.index.kind.IndexMaintainer;
import io.viewstream.index.kind.IndexedView;
import io.viewstream.store.Transaction;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a kind of index, so that a test can count, slow down and interrupt its maintainers' work.
 */
public final class ObservedKind implements IndexKind {
  private final IndexKind kind;
  private final AtomicInteger opened = new AtomicInteger();
  private final AtomicReference<Runnable> beforeCommit = new AtomicReference<>(() -> {});
  private volatile int maxPrepared = Integer.MAX_VALUE;

  ObservedKind(IndexKind kind) {
    this.kind = kind;
  }

  /** Makes every maintainer stop after so many updates of a batch, as slow functions would. */
  public void prepareAtMost(int updates) {
    maxPrepared = updates;
  }

  /**
   * Runs an action once, inside the next index transaction, after its reads and before its commit.
   */
  public void beforeNextCommit(Runnable action) {
    beforeCommit.set(action);
  }

  int maintainersOpened() {
    return opened.get();
  }

  @Override
  public String name() {
    return kind.name();
  }

  @Override
  public Optional<IndexDefinition> definition(byte[] designBody, FeatureLevel level) {
    return kind.definition(designBody, level);
  }

  @Override
  public List<ViewSignature> signatures(IndexDefinition definition) {
    return kind.signatures(definition);
  }

  @Override
  public void validate(String designId, IndexDefinition definition) {
    kind.validate(designId, definition);
  }

  @Override
  public Optional<BucketFunction<?>> reduce(
      IndexLane lane, IndexedView view, FunctionSemantics semantics) {
    return kind.reduce(lane, view, semantics);
  }

  @Override
  public IndexMaintainer<?> open(IndexLane lane) {
    opened.incrementAndGet();
    return new Maintainer<>(kind.open(lane));
  }

  private final class Maintainer<P> implements IndexMaintainer<P> {
    private final IndexMaintainer<P> maintainer;

    Maintainer(IndexMaintainer<P> maintainer) {
      this.maintainer = maintainer;
    }

    @Override
    public List<P> prepare(List<DocumentUpdate> updates, FunctionSemantics semantics) {
      return maintainer.prepare(
          updates.subList(0, Math.min(updates.size(), maxPrepared)), semantics);
    }

    @Override
    public long transactionBytes(String documentId, P prepared) {
      return maintainer.transactionBytes(documentId, prepared);
    }

    @Override
    public Writer<P> begin(Transaction transaction, int lane, StoredCheckpoint before) {
      Writer<P> writer = maintainer.begin(transaction, lane, before);
      return new Writer<>() {
        @Override
        public byte[] replace(String documentId, byte @Nullable [] previous, P prepared) {
          return writer.replace(documentId, previous, prepared);
        }

        @Override
        public long writtenBytes() {
          return writer.writtenBytes();
        }

        @Override
        public ViewCounts finish(Checkpoint after) {
          ViewCounts changes = writer.finish(after);
          beforeCommit.getAndSet(() -> {}).run();
          return changes;
        }
      };
    }
  }
}
