package io.viewstream.views.chained;

import io.viewstream.common.background.Environment;
import io.viewstream.common.bytes.Digests;
import io.viewstream.documents.keys.ReduceKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.buckets.BucketReads;
import io.viewstream.index.buckets.BucketScanner;
import io.viewstream.index.buckets.BucketSegment;
import io.viewstream.index.kind.SourceGroups;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.store.KeyRange;
import io.viewstream.store.Reads;
import io.viewstream.store.Transactor;
import io.viewstream.views.reduce.Accumulator;
import io.viewstream.views.reduce.Grouping;
import io.viewstream.views.reduce.Reducer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads given groups of a view from its buckets and rows, and reduces them as an ascending query
 * does. A group is read in one transaction, unless it alone needs more than one allows. A row that
 * changes meanwhile is in the chain queue, so such a group is read again later.
 */
public final class ReducedGroups implements SourceGroups {
  /** This leaves room for slow reads within the five seconds that a transaction may last. */
  private static final Duration TRANSACTION_TIME = Duration.ofSeconds(2);

  /** After this long, no further group is begun, and no further JavaScript reduce either. */
  private static final Duration BATCH_TIME = Duration.ofMillis(250);

  /** A transaction ends after this much input, which a JavaScript reduce keeps in memory. */
  private static final int MAX_INPUT_BYTES = 4_000_000;

  /** An id is part of the key of each row and error, so a longer one is shortened. */
  private static final int MAX_ID_BYTES = 1000;

  private static final int SHORTENED_ID_CHARACTERS = 200;

  private final ReduceKeys source;
  private final Grouping grouping;
  private final Reducer reducer;

  public ReducedGroups(ReduceKeys source, Grouping grouping, Reducer reducer) {
    this.source = source;
    this.grouping = grouping;
    this.reducer = reducer;
  }

  @Override
  public byte[] prefixOf(byte[] position) {
    return grouping.prefixOf(position);
  }

  @Override
  public List<Optional<Group>> read(Transactor transactor, List<byte[]> prefixes) {
    Environment environment = transactor.environment();
    Batch batch = new Batch(environment, prefixes);
    while (!prefixes.isEmpty() && !transactor.read(batch::attempt)) {
      reducer.evaluate(List.of(batch.open.accumulator), BATCH_TIME, environment);
      if (batch.open.accumulator.hasFailed()) {
        batch.complete.add(batch.open); // Its remaining rows cannot change the result.
        break;
      }
    }
    List<Accumulator> accumulators =
        batch.complete.stream()
            .filter(group -> group.key != null)
            .map(group -> group.accumulator)
            .toList();
    int evaluated = reducer.evaluate(accumulators, BATCH_TIME, environment);
    List<Optional<Group>> groups = new ArrayList<>();
    for (Input group : batch.complete) {
      if (group.key != null && evaluated-- == 0) {
        break;
      }
      groups.add(
          Optional.ofNullable(group.key)
              .map(
                  key ->
                      new Group(idOf(key), GroupMapping.toJson(key, group.accumulator.outcome()))));
    }
    return groups;
  }

  /** The id is the key's JSON. A long one is cut, and a digest of the whole keeps it unique. */
  private static String idOf(byte[] key) {
    String text = new String(key, StandardCharsets.UTF_8);
    return key.length <= MAX_ID_BYTES
        ? text
        : text.substring(0, text.offsetByCodePoints(0, SHORTENED_ID_CHARACTERS))
            + "..."
            + HexFormat.of().formatHex(Digests.sha256().digest(key));
  }

  /** What has been read of one group. */
  private final class Input {
    private final Accumulator accumulator = reducer.start(/* descending= */ false);

    /** The key as the first row spells it, or null while no row has been read. */
    private byte @Nullable [] key;

    /** The position from which the group has still to be read, or null if that is all of it. */
    private byte @Nullable [] next;

    void add(ViewRow row) {
      if (key == null) {
        key = grouping.fixedKey().orElseGet(() -> grouping.keyOf(row));
      }
      accumulator.add(row);
    }
  }

  /** The reads of one call. A failed attempt keeps the groups that it has completed. */
  private final class Batch {
    private final Environment environment;
    private final List<byte[]> prefixes;
    private final List<Input> complete = new ArrayList<>();
    private Input open = new Input();

    /** Whether the open group has proved too large for one transaction, and so keeps its input. */
    private boolean spansTransactions;

    Batch(Environment environment, List<byte[]> prefixes) {
      this.environment = environment;
      this.prefixes = prefixes;
    }

    /** Reads as much as one transaction allows, and returns whether any group is complete. */
    boolean attempt(Reads reads) {
      if (!complete.isEmpty()) {
        return true;
      }
      if (!spansTransactions) {
        open = new Input();
      }
      long startNanos = environment.nanoTime();
      long bytes = 0;
      long maxBytes = environment.limit(MAX_INPUT_BYTES);
      BucketScanner scanner =
          new BucketScanner(
              new BucketReads(reads, source),
              IntStream.range(0, prefixes.size()).mapToObj(this::part).iterator(),
              /* reverse= */ false,
              BucketSegment.Unread.PROBE,
              grouping);
      while (complete.size() < prefixes.size()) {
        BucketSegment.Known segment = scanner.next(prefixes.size(), Long.MAX_VALUE).orElseThrow();
        bytes += take(segment);
        Duration time = complete.isEmpty() ? TRANSACTION_TIME : BATCH_TIME;
        if (bytes > maxBytes || environment.nanoTime() - startNanos > time.toNanos()) {
          break;
        }
      }
      spansTransactions = complete.isEmpty();
      return !spansTransactions;
    }

    private BucketScanner.Part part(int index) {
      KeyRange range = new Subspace(prefixes.get(index)).range();
      byte[] next = index == 0 ? open.next : null;
      return new BucketScanner.Part(index, next == null ? range : range.from(next));
    }

    /** Adds a segment to the open group, and returns its size. */
    private long take(BucketSegment.Known segment) {
      if (segment instanceof BucketSegment.End) {
        complete.add(open);
        open = new Input();
        return 0;
      }
      open.next = segment.range().end();
      if (segment instanceof BucketSegment.WholeBucket whole) {
        open.accumulator.add(whole.bucket());
        return whole.bucket().aggregate().length;
      }
      BucketSegment.Rows found = (BucketSegment.Rows) segment;
      Subspace rows = source.rows();
      found.rows().forEach(row -> open.add(new ViewRow(rows.suffix(row.key()), row.value())));
      return found.bytes();
    }
  }
}
