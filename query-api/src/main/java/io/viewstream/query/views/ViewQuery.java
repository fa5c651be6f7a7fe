package io.viewstream.query.views;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.emit.FunctionSemantics;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.Partition;
import io.viewstream.documents.keys.Counters;
import io.viewstream.documents.keys.FeatureLevel;
import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.index.catalog.DesignViews;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.index.catalog.PartitionedOption;
import io.viewstream.index.catalog.StoredCheckpoint;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.mango.index.QueryDesigns;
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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Answers one request from one view, as the view was defined when the request began. It is for one
 * thread. A request takes these steps:
 *
 * <ol>
 *   <li>{@link Factory#open} finds the database, and where the view is stored. Both are hints, so a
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
    /** A Mango index has rows like a view's, and no reduce other than {@code _count}. */
    private static final Set<String> VIEW_KINDS =
        Set.of(IndexDefinition.JAVASCRIPT, QueryDesigns.LANGUAGE);

    private final Namespace namespace;
    private final IndexReaders indexes;
    private final Sandbox sandbox;

    public Factory(Namespace namespace, IndexReaders indexes, Sandbox sandbox) {
      this.namespace = namespace;
      this.indexes = indexes;
      this.sandbox = sandbox;
    }

    /** Throws {@code not_found} if the database, the design document or the view is missing. */
    public ViewQuery open(DatabaseReference reference, String designId, String viewName) {
      return open(reference, designId, viewName, Optional.empty());
    }

    /** A partitioned view needs a partition, and any other view refuses one. */
    public ViewQuery open(
        DatabaseReference reference,
        String designId,
        String viewName,
        Optional<Partition> partition) {
      return namespace
          .transactor()
          .readHinted(
              reads ->
                  resolve(
                          reads,
                          new Name(
                              reference.resolve(reads, namespace), designId, viewName, partition))
                      .requireScope());
    }

    /** Opens the {@code _errors} of a design document, which cover all of its views. */
    public Listing openErrors(DatabaseReference reference, String designId) {
      return namespace
          .transactor()
          .readHinted(reads -> resolveErrors(reads, reference.resolve(reads, namespace), designId));
    }

    /** Makes every read that precedes the index's own. */
    private ViewQuery resolve(Reads reads, Name name) {
      Database database = name.database;
      name.partition.ifPresent(partition -> partition.requireIn(database.keys()));
      DesignViews.NamedView view =
          indexes
              .design(reads, database, name.designId)
              .filter(design -> VIEW_KINDS.contains(design.kind()))
              .orElseThrow(() -> whyNotIndexed(reads, database, name.designId, name.view))
              .view(name.view)
              .orElseThrow(() -> whyNotChained(reads, database, name.designId, name.view));

      Optional<ViewQuery> previous =
          view.previous()
              .map(
                  version ->
                      new ViewQuery(
                          this, reads, name, version, Optional.empty(), /* isPrevious= */ true))
              .filter(ViewQuery::hasScope);
      return previous
          .filter(unused -> view.previousAnswersAll())
          .orElseGet(
              () ->
                  new ViewQuery(
                      this, reads, name, view.current(), previous, /* isPrevious= */ false));
    }

    private static ApiException whyNotIndexed(
        Reads reads, Database database, String designId, String viewName) {
      byte[] body = new DocumentReader(reads, database.keys()).requireWinner(designId).body();
      JsonNode design = Json.parse(body);
      if (viewName.equals("lib") || !design.path("views").has(viewName)) {
        return whyNotChained(reads, database, designId, viewName);
      }
      DesignDocuments.definition(body); // This throws if the views are invalid.
      return ErrorCode.NOT_IMPLEMENTED.because(
          "Views in the language `"
              + IndexDefinition.languageOf(design)
              + "` cannot be queried with _view. Only JavaScript views and valid Mango indexes can.");
    }

    /** Explains why a name is not in the catalog, which has every valid ordinary view. */
    private static ApiException whyNotChained(
        Reads reads, Database database, String designId, String viewName) {
      byte[] body = new DocumentReader(reads, database.keys()).requireWinner(designId).body();
      JsonNode design = Json.parse(body);
      if (!design.path(IndexDefinition.CHAINED_VIEWS).has(viewName)) {
        return ErrorCode.NOT_FOUND.because("missing_named_view");
      }
      DesignDocuments.definition(body); // Each of these throws if its part is invalid.
      DesignDocuments.requireValidChainedViews(body);
      PartitionedOption.validate(design, database.keys(), /* strict= */ false);
      return ErrorCode.NOT_IMPLEMENTED.because(
          "Chained views are built once the store has feature level 2 and its migration has ended. "
              + FeatureLevel.HOW_TO_RAISE);
    }

    private Listing resolveErrors(Reads reads, Database database, String designId) {
      DesignViews design =
          indexes
              .design(reads, database, designId)
              .orElseGet(
                  () ->
                      DesignViews.require(
                          reads, database.keys(), designId, DesignDocuments::definition));
      Map<String, IndexReader> readers = new LinkedHashMap<>();
      for (String index : design.indexes()) {
        readers.put(index, indexes.open(reads, database, designId, design.locationsIn(index)));
      }
      Name first = new Name(database, designId, design.views().get(0).name(), Optional.empty());
      return new ErrorListing(design, readers, "errors/" + first.identityIn(namespace));
    }
  }

  /** The name by which a request asks for a view. Its stored definition may have another. */
  private record Name(
      Database database, String designId, String view, Optional<Partition> partition) {
    String identityIn(Namespace namespace) {
      return namespace.storeId()
          + "/"
          + database.keys().id()
          + partition.map(given -> ":" + UrlText.encodeSegment(given.name())).orElse("")
          + "/"
          + UrlText.encodeSegment(designId)
          + "/"
          + view;
    }
  }

  private final Factory node;
  private final Name name;
  private final String bookmarkSignature;
  private final ViewLocation location;
  private final ViewDefinition definition;
  private final View view;
  private final IndexReader index;

  /** The same view as it was last complete, while its new definition is being built. */
  private final Optional<ViewQuery> previous;

  private final boolean isPrevious;

  private ViewQuery(
      Factory node,
      Reads reads,
      Name name,
      DesignViews.Version version,
      Optional<ViewQuery> previous,
      boolean isPrevious) {
    this.node = node;
    this.name = name;
    this.bookmarkSignature = version.bookmarkSignature();
    this.location = version.location();
    this.definition = ViewDefinition.of(node.indexes.definition(reads, name.database, location));
    this.view = definition.views().get(location.ordinal());
    this.index = node.indexes.open(reads, name.database, name.designId, List.of(location));
    this.previous = previous;
    this.isPrevious = isPrevious;
  }

  /** Whether the request names a partition exactly if the view is partitioned. */
  private boolean hasScope() {
    return definition.stored().partitioned() == name.partition.isPresent();
  }

  private ViewQuery requireScope() {
    if (hasScope()) {
      return this;
    }
    throw ErrorCode.QUERY_PARSE_ERROR.because(
        name.partition.isPresent()
            ? "`partition` parameter is not supported in this design doc"
            : "`partition` parameter is mandatory for queries to this view.");
  }

  /**
   * The catalog drops the previous definition a moment after the new one is ready, so this checks.
   */
  @Override
  public Listing previousIf(Predicate<Listing> accepted) {
    return previous.filter(old -> accepted.test(old) && !index.canReplace(old.index)).orElse(this);
  }

  @Override
  public Optional<String> definitionLabel() {
    return Optional.of(isPrevious ? "previous" : "current");
  }

  @Override
  public RowBatch read(Scan scan, int maxRows, int maxBytes) {
    if (scan.query().groupLevel().isPresent()) {
      Reducer reducer = new Reducer(node.sandbox, definition, location.ordinal(), reduceProgram());
      return new GroupReader(index, location, view.collation(), reducer, scan, maxRows, maxBytes)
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
                        location.buckets(generation),
                        (rest, rows) -> readRows(reads, generation, rest, rows, maxBytes))));
  }

  /**
   * Reads the view's row count, the rows, the header and the rows' documents. Only the documents
   * depend on another of these reads.
   */
  private RowBatch readRows(
      Reads reads, GenerationKeys generation, Scan scan, int maxRows, int maxBytes) {
    PendingRead<Long> total =
        name.partition.isPresent()
            ? reads
                .startGet(generation.partitionRows(location.slot(), name.partition.get().name()))
                .map(Counters::decode)
            : index.startRowCount(reads, generation, location);
    PendingRead<ResultHeader> header =
        index.startHeader(reads, generation, scan.query(), () -> OptionalLong.of(total.get()));
    MultiRangeScanner scanner =
        new MultiRangeScanner(reads, generation.rows(location.slot()), scan, maxRows, maxBytes);
    IncludeDocsJoin join = new IncludeDocsJoin(scan);
    for (MultiRangeScanner.Found found : scanner.found()) {
      ViewRow row = new ViewRow(found.position(), found.value());
      join.add(
          found.rangeIndex(),
          found.position(),
          row.open(),
          join.wantsDocuments()
              ? Optional.of(
                  IncludeDocsJoin.Link.ofEmitted(
                      IncludeDocsJoin.Link.ownerIn(location, row.documentId()), row.value()))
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
        definition.reduceProgram(
            name.database.keys().id(),
            name.database.name() + "/" + name.designId,
            location.ordinal(),
            name.view);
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

  public Database database() {
    return name.database;
  }

  public ViewLocation location() {
    return location;
  }

  public IndexReader index() {
    return index;
  }

  @Override
  public KeyOrder keyOrder() {
    return new KeyOrder.ByKey(view.collation(), view.reduce().isPresent(), name.partition);
  }

  @Override
  public String identity() {
    return name.identityIn(node.namespace);
  }

  @Override
  public String signature() {
    return bookmarkSignature;
  }
}
