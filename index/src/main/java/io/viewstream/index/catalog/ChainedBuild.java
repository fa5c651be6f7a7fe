package io.viewstream.index.catalog;

import io.viewstream.common.bytes.ByteReader;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How far the first build of a chained view has come in one generation. The build goes through the
 * groups of the view's source in order.
 *
 * @param next the position in the source's rows from which the build goes on
 * @param groups how many groups the build has mapped
 */
public record ChainedBuild(boolean finished, byte[] next, long groups) {
  private static final ChainedBuild NOT_BEGUN = new ChainedBuild(false, new byte[0], 0);

  public static PendingRead<ChainedBuild> startRead(
      Reads reads, GenerationKeys generation, ViewLocation view) {
    return reads.startGet(generation.chainedBuild(view.slot())).map(ChainedBuild::decode);
  }

  /** Returns those of the views that are chained and not built yet. */
  public static List<ViewLocation> unfinished(
      Reads reads, GenerationKeys generation, List<ViewLocation> views) {
    List<ViewLocation> chained = views.stream().filter(ViewLocation::isChained).toList();
    List<PendingRead<ChainedBuild>> builds =
        chained.stream().map(view -> startRead(reads, generation, view)).toList();
    return IntStream.range(0, chained.size())
        .filter(i -> !builds.get(i).get().finished)
        .mapToObj(chained::get)
        .toList();
  }

  /** Returns the chained views of an index that one of its generations has not built yet. */
  public static List<ViewLocation> unfinishedIn(
      Reads reads, GenerationKeys generation, String index) {
    DatabaseKeys keys = generation.database();
    if (IndexRecord.read(reads, keys, index).orElseThrow().revision() == 0) {
      return List.of();
    }
    List<StoredView> views = IndexViews.read(reads, keys, index).views();
    return unfinished(reads, generation, views.stream().map(StoredView::location).toList());
  }

  /** Whether the build will not come to this group any more. */
  public boolean hasPassed(byte[] groupPrefix) {
    return finished || Arrays.compareUnsigned(groupPrefix, next) < 0;
  }

  /** Returns the build after it has mapped further groups, given by their prefixes in order. */
  public ChainedBuild after(List<byte[]> mapped, boolean wereTheLast) {
    return new ChainedBuild(
        wereTheLast,
        wereTheLast || mapped.isEmpty() ? next : Subspace.above(mapped.get(mapped.size() - 1)),
        groups + mapped.size());
  }

  public void save(Transaction transaction, GenerationKeys generation, ViewLocation view) {
    transaction.set(
        generation.chainedBuild(view.slot()),
        RecordType.CHAINED_BUILD.writer(32).flag(finished).sized(next).number(groups).toArray());
  }

  private static ChainedBuild decode(byte @Nullable [] stored) {
    if (stored == null) {
      return NOT_BEGUN;
    }
    ByteReader reader = RecordType.CHAINED_BUILD.reader(stored);
    return new ChainedBuild(reader.flag(), reader.sized(), reader.number());
  }
}
