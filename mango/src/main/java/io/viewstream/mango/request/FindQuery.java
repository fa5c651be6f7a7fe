package io.viewstream.mango.request;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.Projection;
import io.viewstream.mango.selector.Selector;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/**
 * The body of a {@code _find} or an {@code _explain}, validated.
 *
 * @param body as it was given
 * @param limit with a {@code pageSize}, the most documents of all pages together
 * @param partition present if the query reads only one partition
 * @param ofPartitionedDatabase false until {@link #in} has been told the database
 */
public record FindQuery(
    ObjectNode body,
    Selector selector,
    Sort sort,
    Projection fields,
    Optional<IndexHint> useIndex,
    long skip,
    long limit,
    OptionalInt pageSize,
    Set<Flag> flags,
    Optional<Partition> partition,
    boolean ofPartitionedDatabase) {
  private static final int DEFAULT_LIMIT = 25;

  private static final List<String> OPTIONS =
      List.of(
          "sort",
          "fields",
          "use_index",
          "skip",
          "limit",
          "page_size",
          "bookmark",
          "conflicts",
          "update",
          "stale",
          "stable",
          "r",
          "execution_stats",
          "allow_fallback",
          "count",
          "partition");

  /** The boolean options, each of which has its name in lower case. */
  public enum Flag {
    CONFLICTS(false),
    UPDATE(true),
    /** It is only validated, since there is just one copy of an index. */
    STABLE(false),
    EXECUTION_STATS(false),
    ALLOW_FALLBACK(true),
    COUNT(false);

    private final boolean fallback;

    Flag(boolean fallback) {
      this.fallback = fallback;
    }

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** Validates all of a body but its {@code bookmark}. */
  public static FindQuery parse(ObjectNode body, int maxPageSize) {
    Options options = new Options(body, "selector", OPTIONS);
    Selector selector = Selector.parse(body.get("selector"));
    Set<Flag> flags = EnumSet.allOf(Flag.class);
    flags.removeIf(flag -> !options.flag(flag.label(), flag.fallback));
    if (isStale(body.path("stale"))) {
      flags.remove(Flag.UPDATE);
    }
    options.positive("r"); // It is only validated, since every read sees the newest write.

    OptionalInt pageSize = pageSize(body, maxPageSize);
    Sort sort = Sort.parse(body.has("sort") ? body.get("sort") : Json.array());
    sort.fields().forEach(FieldPath::parse);
    return new FindQuery(
        body,
        selector,
        sort,
        body.has("fields") ? Projection.parse(body.get("fields")) : Projection.WHOLE,
        IndexHint.parse(body.path("use_index")),
        options.count("skip", 0),
        options.count("limit", pageSize.isPresent() ? Long.MAX_VALUE : DEFAULT_LIMIT),
        pageSize,
        flags,
        partition(body.path("partition")),
        false);
  }

  /**
   * Returns the query as it runs in a database. Throws if it names a partition and that has none.
   */
  public FindQuery in(DatabaseKeys database) {
    partition.ifPresent(given -> given.requireIn(database));
    return new FindQuery(
        body,
        selector,
        sort,
        fields,
        useIndex,
        skip,
        limit,
        pageSize,
        flags,
        partition,
        database.isPartitioned());
  }

  /** Whether the query reads all partitions of a partitioned database. */
  public boolean isGlobal() {
    return ofPartitionedDatabase && partition.isEmpty();
  }

  public boolean has(Flag flag) {
    return flags.contains(flag);
  }

  public List<FieldPath> sortFields() {
    return sort.fields().stream().map(FieldPath::parse).toList();
  }

  /** As in CouchDB, the empty string stands for no partition. */
  private static Optional<Partition> partition(JsonNode name) {
    if (!name.isMissingNode() && !name.isTextual()) {
      throw ErrorCode.ILLEGAL_PARTITION.because("Partition must be a string");
    }
    return Optional.of(name.asText()).filter(text -> !text.isEmpty()).map(Partition::named);
  }

  private static boolean isStale(JsonNode stale) {
    if (!stale.isMissingNode() && !Set.of("ok", "false").contains(stale.asText())) {
      throw ErrorCode.INVALID_OK_OR_FALSE_VALUE.because("`stale` must be \"ok\" or false.");
    }
    return stale.asText().equals("ok");
  }

  private static OptionalInt pageSize(ObjectNode body, int max) {
    JsonNode size = body.get("page_size");
    if (size != null && (!size.isInt() || size.intValue() < 1 || size.intValue() > max)) {
      throw ErrorCode.QUERY_PARSE_ERROR.because(
          "`page_size` must be an integer in the range 1.." + max + ".");
    }
    return size == null ? OptionalInt.empty() : OptionalInt.of(size.intValue());
  }
}
