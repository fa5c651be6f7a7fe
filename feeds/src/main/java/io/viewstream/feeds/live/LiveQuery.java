package io.viewstream.feeds.live;

import io.viewstream.common.bytes.ByteWriter;
import io.viewstream.common.bytes.Digests;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.rows.RowChange;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.QueryParser;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.request.ScanRange;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.store.KeyRange;
import io.viewstream.views.reduce.Grouping;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A request, parsed for one definition of its view. Two instances are equal if they have the same
 * result. It is safe for use by many threads.
 */
final class LiveQuery {
  private static final int DIGEST_BYTES = 12;

  private final ViewLocation location;
  private final Collation collation;
  private final Query parsed;

  /** The query's ranges by their first position. They do not overlap. */
  private final NavigableMap<byte[], KeyRange> ranges = new TreeMap<>(Arrays::compareUnsigned);

  private final byte[] digest;

  /** Throws {@code query_parse_error} if the request does not fit the view. */
  LiveQuery(LiveRequest request, ViewQuery view) {
    this.location = view.location();
    this.collation = ((KeyOrder.ByKey) view.keyOrder()).collation();
    this.parsed = QueryParser.parse(request.arguments(), view.keyOrder());
    if (hasLimit() && (limit() < 1 || limit() > LimitedResult.MAX_ROWS)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "The `limit` of a live query must be from 1 to " + LimitedResult.MAX_ROWS + ".");
    }
    ByteWriter identity = new ByteWriter(256).text(view.identity()).text(location.index());
    identity.number(location.number()).number(parsed.groupLevel().orElse(-1) + 1L);
    identity.flag(isDescending()).number(hasLimit() ? limit() : 0);
    for (ScanRange each : parsed.ranges()) {
      identity.sized(each.range().begin()).sized(each.range().end());
      if (!each.range().isEmpty()) {
        ranges.put(each.range().begin(), each.range());
      }
    }
    this.digest = Arrays.copyOf(Digests.sha256().digest(identity.toArray()), DIGEST_BYTES);
  }

  /** Whether the view still has the definition for which this was parsed. */
  boolean isOf(ViewQuery view) {
    return location.equals(view.location());
  }

  /** Returns a result of which the client has nothing yet. */
  Result fromScratch() {
    if (hasLimit()) {
      return new LimitedResult(this, Optional.of(Map.of()), true);
    }
    Optional<Scan> all = Optional.of(scanAll());
    return reduces() ? new GroupResult(this, all, List.of()) : new RowResult(this, all);
  }

  /** Returns a result that the client has from an earlier feed. */
  Result resumed() {
    if (hasLimit()) {
      return new LimitedResult(this, Optional.empty(), false);
    }
    return reduces()
        ? new GroupResult(this, Optional.empty(), List.of())
        : new RowResult(this, Optional.empty());
  }

  /** Returns the range that has a position, if the query has one. */
  Optional<KeyRange> rangeOf(byte[] position) {
    return Optional.ofNullable(ranges.floorEntry(position))
        .map(Map.Entry::getValue)
        .filter(range -> range.contains(position));
  }

  boolean covers(byte[] position) {
    return rangeOf(position).isPresent();
  }

  boolean isTouchedBy(RowChange change) {
    return change.removed().stream().anyMatch(row -> covers(row.position()))
        || change.written().stream().anyMatch(row -> covers(row.position()));
  }

  /** Returns a scan of the whole result, in which a key that is listed twice counts once. */
  Scan scanAll() {
    return scan(
        parsed.ranges().stream()
            .map(ScanRange::range)
            .filter(range -> !range.isEmpty())
            .map(range -> rangeOf(range.begin()).orElseThrow())
            .distinct()
            .toList());
  }

  /** The scan does not wait for the index, because the log has whatever it misses. */
  Scan scan(List<KeyRange> some) {
    Set<Query.Option> options = new HashSet<>(parsed.options());
    options.add(Query.Option.STALE);
    return Scan.of(
        new Query(
            some.stream().map(range -> new ScanRange(range, new byte[0])).toList(),
            0,
            Query.NO_LIMIT,
            parsed.groupLevel(),
            options,
            List.of()));
  }

  /** Returns the order of the positions in one range, as the query reads them. */
  Comparator<byte[]> order() {
    Comparator<byte[]> ascending = Arrays::compareUnsigned;
    return isDescending() ? ascending.reversed() : ascending;
  }

  boolean isDescending() {
    return parsed.has(Query.Option.DESCENDING);
  }

  boolean reduces() {
    return parsed.groupLevel().isPresent();
  }

  Grouping grouping() {
    return new Grouping(collation, parsed.groupLevel().orElseThrow());
  }

  long limit() {
    return parsed.limit();
  }

  private boolean hasLimit() {
    return limit() != Query.NO_LIMIT;
  }

  /** Returns the token of a position. It holds a digest of the view's definition and the query. */
  String tokenAt(Sequence position) {
    return Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(new ByteWriter(32).put(position.toBytes()).put(digest).toArray());
  }

  /**
   * Returns the position of a token, or empty if the token is {@code 0} or is of another view,
   * definition or query. Throws {@code bad_request} if it is malformed.
   */
  Optional<Sequence> positionOf(String token) {
    if (token.equals("0")) {
      return Optional.empty();
    }
    if (!token.matches("[A-Za-z0-9_-]{" + tokenAt(Sequence.ZERO).length() + "}")) {
      throw ErrorCode.BAD_REQUEST.because("`since` must be 0, or a token that a live query gave.");
    }
    return Optional.of(Sequence.at(Base64.getUrlDecoder().decode(token), 0))
        .filter(position -> tokenAt(position).equals(token));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof LiveQuery query && Arrays.equals(digest, query.digest);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(digest);
  }
}
