package io.viewstream.paging.request;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.json.Utf8;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.http.Parameters;
import io.viewstream.paging.request.Query.Option;
import io.viewstream.store.KeyRange;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** Validates a query's parameters as CouchDB does, and turns its keys into ranges of positions. */
public final class QueryParser {
  private static final byte[] NOTHING = new byte[0];
  private static final KeyRange EVERYTHING = new KeyRange(NOTHING, Subspace.above(NOTHING));
  private static final String KEYS_BESIDE_A_RANGE =
      "`keys` is incompatible with `key`, `start_key` and `end_key`";

  private final QueryArguments arguments;
  private final KeyOrder keyOrder;
  private final Set<Option> options = EnumSet.noneOf(Option.class);

  private QueryParser(QueryArguments arguments, KeyOrder keyOrder) {
    this.arguments = arguments;
    this.keyOrder = keyOrder;
  }

  public static Query parse(QueryArguments arguments, KeyOrder keyOrder) {
    return new QueryParser(arguments, keyOrder).parse();
  }

  private Query parse() {
    option("descending", Option.DESCENDING);
    option("include_docs", Option.INCLUDE_DOCS);
    option("conflicts", Option.CONFLICTS);
    option("attachments", Option.ATTACHMENTS);
    option("att_encoding_info", Option.ATT_ENCODING_INFO);
    option("update_seq", Option.UPDATE_SEQ);
    option("transaction", Option.ONE_STATE);
    option("count", Option.COUNT);
    arguments.flag("stable"); // Validated only: there is just one copy of an index.
    arguments.flag("sorted");
    String update = arguments.update();
    switch (update) {
      case "true" -> {}
      case "false", "lazy" -> options.add(Option.STALE);
      case "previous" -> options.add(Option.PREVIOUS);
      default -> throw Parameters.invalid("update", update, "true, false, lazy or previous");
    }
    OptionalInt groupLevel = groupLevel();
    // As in CouchDB, groups have no offset.
    if (arguments.flag("offset").orElse(arguments.hasOffsetByDefault()) && groupLevel.isEmpty()) {
      options.add(Option.OFFSET);
    }
    Optional<JsonNode> keys = arguments.json("keys").filter(value -> !value.isNull());
    List<ScanRange> ranges =
        keys.isPresent()
            ? rangesOfKeys(keys.get(), groupLevel)
            : List.of(rangeBetween(arguments.json("startkey"), arguments.json("endkey")));
    return new Query(
        ranges,
        arguments.count("skip").orElse(0L),
        limit(),
        groupLevel,
        options,
        options.contains(Option.COUNT)
            ? ranges.stream().map(ScanRange::range).toList()
            : List.of());
  }

  private long limit() {
    long max = arguments.maxLimit();
    long limit = arguments.count("limit").orElse(max);
    if (limit > max) {
      throw ErrorCode.QUERY_PARSE_ERROR.because("Limit is too large, must not exceed " + max);
    }
    return limit;
  }

  private void option(String name, Option option) {
    if (arguments.flag(name).orElse(false)) {
      options.add(option);
    }
  }

  private OptionalInt groupLevel() {
    boolean hasReduce = keyOrder instanceof KeyOrder.ByKey view && view.hasReduce();
    Optional<Boolean> group = arguments.flag("group");
    Optional<Long> level = arguments.count("group_level");
    require(
        group.orElse(true) || level.orElse(0L) == 0, "`group=false` contradicts `group_level`.");
    int groupLevel =
        level
            .map(given -> (int) Math.min(given, Query.EXACT_GROUPS - 1))
            .orElse(group.orElse(false) ? Query.EXACT_GROUPS : 0);
    if (!arguments.flag("reduce").orElse(hasReduce)) {
      require(groupLevel == 0, "Invalid use of grouping on a map view.");
      return OptionalInt.empty();
    }
    require(hasReduce, "Reduce is invalid for map-only views.");
    require(
        !options.contains(Option.INCLUDE_DOCS),
        "`include_docs` is invalid for reduce. Add `reduce=false`.");
    require(arguments.flag("conflicts").isEmpty(), "`conflicts` is invalid for reduce views.");
    require(
        !options.contains(Option.COUNT),
        "`count` is invalid for reduce, because groups are not counted. Add `reduce=false` to count the rows.");
    return OptionalInt.of(groupLevel);
  }

  private List<ScanRange> rangesOfKeys(JsonNode keys, OptionalInt groupLevel) {
    if (!keys.isArray()) {
      throw ErrorCode.BAD_REQUEST.because("`keys` must be an array.");
    }
    if (keys.size() == 1) {
      // As in CouchDB, one listed key acts as `key`: it sets both ends, and a later parameter wins.
      JsonNode key = keys.get(0);
      JsonNode start = arguments.jsonAfter("startkey", "keys").orElse(key);
      JsonNode end = arguments.jsonAfter("endkey", "keys").orElse(key);
      if (keyOrder instanceof KeyOrder.ByKey) {
        return List.of(rangeBetween(Optional.of(start), Optional.of(end)));
      }
      require(start.equals(key) && end.equals(key), KEYS_BESIDE_A_RANGE);
    } else if (!keys.isEmpty()) {
      require(
          arguments.json("startkey").isEmpty() && arguments.json("endkey").isEmpty(),
          KEYS_BESIDE_A_RANGE);
    }
    require(
        groupLevel.orElse(Query.EXACT_GROUPS) == Query.EXACT_GROUPS,
        "Multi-key fetches for reduce views must use `group=true`");
    List<ScanRange> ranges = new ArrayList<>(keys.size());
    for (JsonNode key : keys) {
      if (!(keyOrder instanceof KeyOrder.ById byId)) {
        ranges.add(
            new ScanRange(
                range(bound(key, "startkey_docid"), bound(key, "endkey_docid")), NOTHING));
      } else if (key.asText().startsWith(byId.prefix())) {
        ranges.add(new ScanRange(EVERYTHING, Json.bytes(key)));
      }
    }
    // As in CouchDB, groups keep the listed order, and only map rows are reversed.
    if (options.contains(Option.DESCENDING) && groupLevel.isEmpty()) {
      Collections.reverse(ranges);
    }
    return ranges;
  }

  private ScanRange rangeBetween(Optional<JsonNode> start, Optional<JsonNode> end) {
    if (keyOrder instanceof KeyOrder.ById) {
      return withinListing(range(idBound(start, "startkey_docid"), idBound(end, "endkey_docid")));
    }
    if (start.isPresent() && end.isPresent()) {
      int order = Arrays.compareUnsigned(encode(start.get()), encode(end.get()));
      boolean descending = options.contains(Option.DESCENDING);
      require(
          descending ? order >= 0 : order <= 0,
          "No rows can match your key range, reverse your start_key and end_key or set descending="
              + !descending);
    }
    return withinListing(
        range(
            start.flatMap(key -> bound(key, "startkey_docid")),
            end.flatMap(key -> bound(key, "endkey_docid"))));
  }

  private ScanRange withinListing(KeyRange range) {
    KeyRange all = keyOrder.positions();
    return new ScanRange(range.from(all.begin()).before(all.end()), NOTHING);
  }

  /**
   * Returns the positions between two bounds, which are given in the query's order. Each bound is
   * the prefix that the positions of all rows equal to it share.
   */
  private KeyRange range(Optional<byte[]> start, Optional<byte[]> end) {
    boolean inclusiveEnd = arguments.flag("inclusive_end").orElse(true);
    if (options.contains(Option.DESCENDING)) {
      return new KeyRange(
          end.map(bound -> inclusiveEnd ? bound : Subspace.above(bound)).orElse(NOTHING),
          Subspace.above(start.orElse(NOTHING)));
    }
    return new KeyRange(
        start.orElse(NOTHING),
        end.map(bound -> inclusiveEnd ? Subspace.above(bound) : bound).orElse(EVERYTHING.end()));
  }

  private Optional<byte[]> bound(JsonNode key, String idParameter) {
    Subspace encoded = new Subspace(encode(key));
    return Optional.of(
        encoded.join(arguments.text(idParameter).map(QueryParser::idPosition).orElse(NOTHING)));
  }

  /** As in CouchDB, a key that is not a string sorts below every id. */
  private Optional<byte[]> idBound(Optional<JsonNode> key, String idParameter) {
    return key.map(given -> given.isTextual() ? given.asText() : "")
        .or(() -> arguments.text(idParameter))
        .map(QueryParser::idPosition);
  }

  private static byte[] idPosition(String id) {
    require(Utf8.isWellFormed(id), "A document id must be valid Unicode.");
    return Tuple.from(id).pack();
  }

  private byte[] encode(JsonNode key) {
    byte[] json =
        key.isTextual() ? new JsonBuilder(64).string(key.textValue()).toArray() : Json.bytes(key);
    return ((KeyOrder.ByKey) keyOrder).encode(json);
  }

  private static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(reason);
    }
  }
}
