package io.viewstream.query.views;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.IndexRecord;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.paging.request.KeyOrder;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.CountedBatch;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.counts.CountedRead;
import io.viewstream.query.freshness.IndexReader;
import io.viewstream.query.freshness.IndexReaders;
import io.viewstream.query.listing.IncludeDocsJoin;
import io.viewstream.query.reduce.GroupReader;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import io.viewstream.views.definition.DesignDocuments;
import io.viewstream.views.definition.View;
import io.viewstream.views.definition.ViewDefinition;
import io.viewstream.views.reduce.Reducer;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;

/**
 * Answers one request from one view, as the view was defined when the request began. It is for one
 * thread. A request takes these steps:
 *
 * <ol>
 *   <li>{@link Factory#open} finds the database and the view's definition. Both are hints, so a
 *       node that has seen them reads nothing yet.
 *   <li>The route's {@code Pager}, or its {@code RowStream} if the answer is not paged, parses the
 *       parameters into a {@link Scan}, and calls {@link #read} for each batch that it needs. A
 *       page usually needs one.
 *   <li>{@link IndexReader} starts the batch's transaction, finds the active generation, and waits
 *       if that lacks a write from before the request.
 *   <li>In that transaction, {@link #readRows} reads the rows and their documents. For a query that
 *       reduces, {@link GroupReader} reads groups instead.
 *   <li>The caller of step 2 writes the batch as JSON, with the bookmarks of a page.
 * </ol>
 */
public final class ViewQuery implements Listing {
  /** Opens views by name, and holds what all of a node's view queries share. */
  public static final class Factory {
    private static final int MAX_CACHED_DEFINITION_BYTES = 4_000_000;

    private final Namespace namespace;
    private final IndexReaders indexes;
    private final Sandbox sandbox;

    /** The key is the signature, which is a digest of the definition, so no entry gets stale. */
    private final Cache<String, ViewDefinition> definitions =
        Caffeine.newBuilder()
            .maximumWeight(MAX_CACHED_DEFINITION_BYTES)
            .<String, ViewDefinition>weigher(
                (signature, definition) -> definition.stored().canonical().length)
            .build();

    public Factory(Namespace namespace, IndexReaders indexes, Sandbox sandbox) {
      this.namespace = namespace;
      this.indexes = indexes;
      this.sandbox = sandbox;
    }

    /** Throws {@code not_found} if the database, the design document or the view is missing. */
    public ViewQuery open(DatabaseReference reference, String designId, String viewName) {
      return namespace
          .transactor()
          .readHinted(reads -> resolve(reads, reference, designId, Optional.of(viewName)));
    }

    /** Opens the {@code _errors} of a design document, which cover all of its views. */
    public Listing openErrors(DatabaseReference reference, String designId) {
      ViewQuery first =
          namespace
              .transactor()
              .readHinted(reads -> resolve(reads, reference, designId, Optional.empty()));
      return new ErrorListing(first.index, first.definition, "errors/" + first.identity());
    }

    /** Makes every read that precedes the index's own. Without a name it takes the first view. */
    private ViewQuery resolve(
        Reads reads, DatabaseReference reference, String designId, Optional<String> viewName) {
      Database database = reference.resolve(reads, namespace);
      String signature =
          IndexRecord.requireSignature(
              reads, database.keys(), designId, viewName, DesignDocuments::definition);
      ViewDefinition definition = definitions.getIfPresent(signature);
      if (definition == null) {
        definition = ViewDefinition.read(reads, database.keys(), signature).orElseThrow();
        definitions.put(signature, definition);
      }
      int ordinal =
          viewName
              .map(definition::ordinalOf)
              .orElse(OptionalInt.of(0))
              .orElseThrow(() -> ErrorCode.NOT_FOUND.because("missing_named_view"));
      IndexReader index = indexes.open(database, designId, definition.signature());
      return new ViewQuery(this, database, designId, definition, ordinal, index);
    }
  }

  private final Factory node;
  private final Database database;
  private final String designId;
  private final ViewDefinition definition;
  private final int ordinal;
  private final View view;
  private final IndexReader index;

  private ViewQuery(
      Factory node,
      Database database,
      String designId,
      ViewDefinition definition,
      int ordinal,
      IndexReader index) {
    this.node = node;
    this.database = database;
    this.designId = designId;
    this.definition = definition;
    this.ordinal = ordinal;
    this.view = definition.views().get(ordinal);
    this.index = index;
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().groupLevel().isPresent()) {
      Reducer reducer = new Reducer(node.sandbox, definition, ordinal, reduceProgram());
      return new GroupReader(index, ordinal, view.collation(), reducer, scan, maxRows, maxBytes)
          .read();
    }
    return index.read(
        scan.query(), (reads, generation) -> readRows(reads, generation, scan, maxRows, maxBytes));
  }

  @Override
  public Optional<CountedBatch> readCounted(Scan scan, long skip, int maxRows, int maxBytes) {
    CountedRead counted =
        new CountedRead(node.indexes.newCounter(), keyOrder(), scan, skip, maxRows);
    return counted.run(
        () ->
            index.read(
                scan.query(),
                (reads, generation) ->
                    counted.read(
                        reads,
                        generation.reduce(ordinal),
                        (rest, rows) -> readRows(reads, generation, rest, rows, maxBytes))));
  }

  /**
   * Reads the view's row count, the rows, the header and the rows' documents. Only the documents
   * depend on another of these reads.
   */
  private RowBatch readRows(
      Reads reads, GenerationKeys generation, Scan scan, int maxRows, int maxBytes) {
    PendingRead<Long> total = index.startRowCount(reads, generation, ordinal);
    PendingRead<ResultHeader> header =
        IndexReader.startHeader(
            reads, generation, scan.query(), () -> OptionalLong.of(total.get()));
    MultiRangeScanner scanner =
        new MultiRangeScanner(reads, generation.rows(ordinal), scan, maxRows, maxBytes);
    IncludeDocsJoin join = new IncludeDocsJoin(scan);
    for (MultiRangeScanner.Found found : scanner.found()) {
      ViewRow row = new ViewRow(found.position(), found.value());
      join.add(
          found.rangeIndex(),
          found.position(),
          row.open(),
          join.wantsDocuments()
              ? Optional.of(IncludeDocsJoin.Link.ofEmitted(row.documentId(), row.value()))
              : Optional.empty());
    }
    return join.finish(
        new DocumentReader(reads, generation.database()), header.get(), scanner.resume(), maxBytes);
  }

  /**
   * Returns the view's reduce function. Its results are combined with reductions that the active
   * generation has stored, so a function that may sort must run under the same semantics as they
   * did. Finding those semantics costs a transaction.
   */
  private Program reduceProgram() {
    Program program =
        definition.reduceProgram(database.keys().id(), database.name() + "/" + designId, ordinal);
    if (!node.namespace.hasLevel(FeatureLevel.SECOND)) {
      return program.withSemantics(FunctionSemantics.FIRST); // Old nodes may answer the same query.
    }
    if (!view.hasScriptReduce() || !definition.mentionsSorting()) {
      return program;
    }
    return program.withSemantics(
        index.readStale(
            (reads, generation) ->
                StoredCheckpoint.read(reads, generation, 0)
                    .orElseThrow()
                    .checkpoint()
                    .semantics()));
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ByKey(view.collation(), view.reduce().isPresent());
  }

  @Override
  public String identity() {
    return node.namespace.storeId()
        + "/"
        + database.keys().id()
        + "/"
        + UrlText.encodeSegment(designId)
        + "/"
        + view.name();
  }

  @Override
  public String signature() {
    return definition.signature();
  }
}
