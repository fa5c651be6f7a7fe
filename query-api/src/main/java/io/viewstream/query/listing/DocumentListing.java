package io.viewstream.query.listing;

import com.apple.foundationdb.tuple.Tuple;
import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.DatabaseKeys.Statistic;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Sequence;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.buckets.BucketSizes;
import io.viewstream.index.counts.RowCounter;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.CountedBatch;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.counts.CountedRead;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Lists documents by id, for {@code _all_docs} and {@code _design_docs}. */
public final class DocumentListing implements Listing {
  private final Namespace namespace;
  private final BucketSizes bucketSizes;
  private final Database database;
  private final String prefix;

  /** The counters whose sum is the number of the listing's rows. */
  private final List<byte[]> total;

  private DocumentListing(
      Namespace namespace,
      BucketSizes bucketSizes,
      Database database,
      String prefix,
      List<byte[]> total) {
    this.namespace = namespace;
    this.bucketSizes = bucketSizes;
    this.database = database;
    this.prefix = prefix;
    this.total = total;
  }

  /** Lists the documents of a partition if one is given, and otherwise those of the database. */
  public static Listing all(
      Namespace namespace,
      BucketSizes bucketSizes,
      DatabaseReference reference,
      Optional<Partition> partition) {
    Database database = reference.resolve(namespace);
    DatabaseKeys keys = database.keys();
    partition.ifPresent(given -> given.requireIn(keys));
    return new DocumentListing(
        namespace,
        bucketSizes,
        database,
        partition.map(Partition::idPrefix).orElse(""),
        partition
            .map(given -> List.of(keys.partitionStatistic(given.name(), Statistic.LIVE_DOCUMENTS)))
            .orElseGet(() -> keys.statistics(Statistic.LIVE_DOCUMENTS)));
  }

  public static Listing designs(
      Namespace namespace, BucketSizes bucketSizes, DatabaseReference reference) {
    Database database = reference.resolve(namespace);
    return new DocumentListing(
        namespace,
        bucketSizes,
        database,
        DocumentIds.DESIGN_PREFIX,
        database.keys().statistics(Statistic.DESIGN_DOCUMENTS));
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ById(prefix);
  }

  @Override
  public String identity() {
    return namespace.storeId() + "/" + database.keys().id() + "/documents/" + prefix;
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    return namespace.transactor().read(reads -> readRows(reads, scan, maxRows, maxBytes));
  }

  @Override
  public Optional<CountedBatch> readCounted(Scan scan, long skip, int maxRows, int maxBytes) {
    CountedRead counted =
        new CountedRead(new RowCounter(namespace, bucketSizes), keyOrder(), scan, skip, maxRows);
    return counted.run(
        () ->
            namespace
                .transactor()
                .read(
                    reads ->
                        counted.read(
                            reads,
                            database.keys().documentBuckets(),
                            (rest, rows) -> readRows(reads, rest, rows, maxBytes))));
  }

  private RowBatch readRows(Reads reads, Scan scan, int maxRows, int maxBytes) {
    PendingRead<ResultHeader> header = startHeader(reads, scan.query());
    DocumentReader reader = new DocumentReader(reads, database.keys());
    IncludeDocsJoin join = new IncludeDocsJoin(scan);

    Optional<Continuation> resume =
        scan.isKeyed()
            ? lookUp(reader, scan, maxRows, join)
            : scan(reads, scan, maxRows, maxBytes, join);
    return join.finish(reader, header.get(), resume, maxBytes);
  }

  private PendingRead<ResultHeader> startHeader(Reads reads, Query query) {
    database.requireAlive(reads);
    PendingRead<Long> count = Counters.startSum(reads, total);
    boolean wantsSequence = query.has(Query.Option.UPDATE_SEQ) || query.has(Query.Option.ONE_STATE);
    PendingRead<List<byte @Nullable []>> heads =
        reads.startGetAll(wantsSequence ? database.keys().heads() : List.of());
    return () -> {
      Optional<Sequence> sequence =
          Sequence.fromValues(heads.get()).stream().max(Comparator.naturalOrder());
      return new ResultHeader(
          OptionalLong.of(count.get()),
          sequence
              .filter(unused -> query.has(Query.Option.UPDATE_SEQ))
              .map(namespace.sequenceFormat()::format),
          sequence.map(Sequence::toString));
    };
  }

  private Optional<Continuation> scan(
      Reads reads, Scan scan, int maxRows, int maxBytes, IncludeDocsJoin join) {
    MultiRangeScanner scanner =
        new MultiRangeScanner(reads, database.keys().byId(), scan, maxRows, maxBytes);
    for (MultiRangeScanner.Found found : scanner.found()) {
      String id = Tuple.fromBytes(found.position()).getString(0);
      join.add(
          found.rangeIndex(),
          found.position(),
          row(id, Revision.read(RecordType.WINNER.reader(found.value())), false),
          Optional.of(IncludeDocsJoin.Link.to(id)));
    }
    return scanner.resume();
  }

  /**
   * Looks up the ids that {@code keys} lists. Each gives exactly one row, which is a {@code
   * not_found} error if there is no such document.
   */
  private static Optional<Continuation> lookUp(
      DocumentReader reader, Scan scan, int maxRows, IncludeDocsJoin join) {
    List<Scan.RemainingRange> remainingRanges = scan.nextKeys(maxRows);
    List<JsonNode> keys =
        remainingRanges.stream().map(remaining -> Json.parse(remaining.key())).toList();
    List<Optional<DocumentRecord>> records =
        reader.records(keys.stream().map(key -> key.isTextual() ? key.asText() : "").toList());
    for (int i = 0; i < remainingRanges.size(); i++) {
      Optional<DocumentRecord> record = records.get(i);
      JsonBuilder json =
          record.isPresent()
              ? row(
                  record.get().id(),
                  record.get().winner().revision(),
                  record.get().winner().deleted())
              : new JsonBuilder(64)
                  .literal("{\"key\":")
                  .tree(keys.get(i))
                  .literal(",\"error\":\"not_found\"");
      join.add(
          remainingRanges.get(i).rangeIndex(),
          new byte[0],
          json,
          record.map(found -> IncludeDocsJoin.Link.to(found.id())));
    }
    return scan.pastKeys(remainingRanges, maxRows);
  }

  /** Returns a row's JSON without its closing brace, so that the document can be appended. */
  static JsonBuilder row(String id, Revision revision, boolean deleted) {
    JsonBuilder json =
        new JsonBuilder(80 + 2 * id.length())
            .literal("{\"id\":")
            .string(id)
            .literal(",\"key\":")
            .string(id);
    return json.literal(",\"value\":{\"rev\":")
        .string(revision.toString())
        .literal(deleted ? ",\"deleted\":true}" : "}");
  }
}
