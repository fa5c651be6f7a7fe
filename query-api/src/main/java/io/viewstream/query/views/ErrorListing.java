package io.viewstream.query.views;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.ViewCounts;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.rows.MapError;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.request.ScanRange;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.query.listing.IncludeDocsJoin;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Lists a design document's {@code _errors}: the documents that have no rows in a view because
 * indexing them failed. They are sorted by id, with a row for each view that failed.
 *
 * <p>The views may be in several indexes, each of which stores errors by id and slot, also for the
 * views of other design documents. So this reads whole documents' errors from each index, and
 * merges those that it wants. A row's position is the id and the view's ordinal.
 */
final class ErrorListing implements Listing {
  /** At least this many errors are read at a time, because many may belong to other views. */
  private static final int MIN_READ_ROWS = 1000;

  private static final int MAX_READ_BYTES = 1_000_000;

  /**
   * What one index has for a batch.
   *
   * @param total the number of errors of the design document's views in the index
   * @param stored errors of any view, keyed by document id and slot
   * @param covered the positions for which {@code stored} is complete
   */
  private record Part(long total, List<KeyValue> stored, KeyRange covered) {}

  private final DesignViews design;
  private final Map<String, IndexReader> indexes;
  private final String identity;

  /** {@code indexes} has a reader for each index of the design document, by id. */
  ErrorListing(DesignViews design, Map<String, IndexReader> indexes, String identity) {
    this.design = design;
    this.indexes = indexes;
    this.identity = identity;
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ById("");
  }

  @Override
  public String identity() {
    return identity;
  }

  @Override
  public String signature() {
    return design.signature();
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().has(Query.Option.ONE_STATE)
        || scan.query().ranges().stream().anyMatch(ScanRange::isKeyed)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`keys` and `transaction` are invalid for _errors.");
    }
    KeyRange wanted =
        maxRows == 0 || scan.rangeCount() == 0
            ? new KeyRange(new byte[0], new byte[0])
            : scan.remaining(0).range();
    Comparator<byte[]> ascending = Arrays::compareUnsigned;
    NavigableMap<byte[], byte[]> found =
        new TreeMap<>(scan.reverse() ? ascending.reversed() : ascending);
    KeyRange covered = wanted;
    long total = 0;
    for (Map.Entry<String, IndexReader> index : indexes.entrySet()) {
      Map<Integer, List<Integer>> ordinals = ordinalsBySlot(index.getKey());
      KeyRange range = covered;
      int minRows = index.getValue().environment().limit(MIN_READ_ROWS);
      Part part =
          index
              .getValue()
              .read(
                  scan.query(),
                  (reads, generation) ->
                      readPart(
                          reads,
                          generation,
                          design.locationsIn(index.getKey()),
                          range,
                          scan,
                          Math.max(minRows, maxRows)));
      total += part.total;
      covered = part.covered;
      for (KeyValue error : part.stored) {
        Tuple key = Tuple.fromBytes(error.key());
        for (int ordinal : ordinals.getOrDefault((int) key.getLong(1), List.of())) {
          byte[] position = Tuple.from(key.getString(0), ordinal).pack();
          if (covered.contains(position)) {
            found.put(position, error.value());
          }
          if (found.size() > maxRows) {
            found.pollLastEntry();
          }
        }
      }
    }
    KeyRange complete = covered;
    found.keySet().removeIf(position -> !complete.contains(position));
    Optional<Continuation> resume = Optional.empty();
    if (!found.isEmpty() && found.size() == maxRows) {
      resume = Optional.of(scan.past(0, found.lastKey()));
    } else if (!Arrays.equals(complete.begin(), wanted.begin())
        || !Arrays.equals(complete.end(), wanted.end())) {
      resume = Optional.of(new Continuation(0, scan.reverse() ? complete.begin() : complete.end()));
    }
    return render(scan, found, total, resume, maxBytes);
  }

  private Map<Integer, List<Integer>> ordinalsBySlot(String index) {
    return IntStream.range(0, design.views().size())
        .filter(ordinal -> locationOf(ordinal).index().equals(index))
        .boxed()
        .collect(Collectors.groupingBy(ordinal -> locationOf(ordinal).slot()));
  }

  private ViewLocation locationOf(int ordinal) {
    return design.views().get(ordinal).current().location();
  }

  private static Part readPart(
      Reads reads,
      GenerationKeys generation,
      List<ViewLocation> views,
      KeyRange range,
      Scan scan,
      int maxRows) {
    ViewCounts counts = ViewCounts.of(reads, generation, views);
    long total =
        views.stream()
            .mapToLong(view -> counts.get(view.slot(), GenerationKeys.Statistic.ERRORS))
            .sum();
    if (total == 0 || range.isEmpty()) {
      return new Part(total, List.of(), range);
    }
    Subspace errors = generation.errors();
    KeyRange wholeDocuments =
        new KeyRange(
            documentOf(range.begin()).orElse(range.begin()),
            documentOf(range.end()).map(Subspace::above).orElse(range.end()));
    RangeResult result =
        reads.range(
            new RangeRead(errors.join(wholeDocuments), maxRows, MAX_READ_BYTES, scan.reverse()));
    RequestBudget.reserveForRead(result.bytes());
    List<KeyValue> stored = new ArrayList<>(result.rows());
    KeyRange covered = range;
    if (result.more()) {
      byte[] last = documentOf(errors.suffix(result.lastRow().key())).orElseThrow();
      stored.addAll(reads.range(RangeRead.all(errors.join(new Subspace(last).range()))).rows());
      covered = scan.reverse() ? range.from(last) : range.before(Subspace.above(last));
    }
    stored.replaceAll(error -> new KeyValue(errors.suffix(error.key()), error.value()));
    return new Part(total, stored, covered);
  }

  /** Returns the encoded id with which a position begins, if more follows that id. */
  private static Optional<byte[]> documentOf(byte[] position) {
    for (int i = 0; i + 1 < position.length; i++) {
      // A zero byte ends a string in a tuple, unless 0xFF follows it.
      if (position[i] == 0 && position[i + 1] != (byte) 0xFF) {
        return Optional.of(Arrays.copyOf(position, i + 1));
      }
    }
    return Optional.empty();
  }

  private RowBatch render(
      Scan scan,
      Map<byte[], byte[]> found,
      long total,
      Optional<Continuation> resume,
      int maxBytes) {
    ResultHeader header =
        new ResultHeader(OptionalLong.of(total), Optional.empty(), Optional.empty());
    return indexes
        .values()
        .iterator()
        .next()
        .readStale(
            (reads, generation) -> {
              IncludeDocsJoin join = new IncludeDocsJoin(scan);
              found.forEach(
                  (position, stored) -> {
                    Tuple key = Tuple.fromBytes(position);
                    MapError error = MapError.decode(stored);
                    JsonBuilder json =
                        new JsonBuilder(256).literal("{\"id\":").string(key.getString(0));
                    json.literal(",\"view\":")
                        .string(design.views().get((int) key.getLong(1)).name());
                    json.literal(",\"error\":").string(error.error());
                    json.literal(",\"reason\":").string(error.reason());
                    String owner =
                        IncludeDocsJoin.Link.ownerIn(
                            locationOf((int) key.getLong(1)), key.getString(0));
                    join.add(0, position, json, Optional.of(IncludeDocsJoin.Link.to(owner)));
                  });
              return join.finish(
                  new DocumentReader(reads, generation.database()), header, resume, maxBytes);
            });
  }
}
