package io.viewstream.query.listing;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.catalog.ViewLocation;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.DocumentRenderer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Collects the rows of one batch and, for {@code include_docs=true}, adds their documents. It reads
 * the documents together, in the transaction that read the rows.
 */
public final class IncludeDocsJoin {
  /** Names the document that a row includes: the given revision, or else the winning one. */
  public record Link(String id, Optional<String> revision) {
    /** No document has an empty id, so a row with this link shows {@code null}. */
    private static final Link NOWHERE = to("");

    public static Link to(String id) {
      return new Link(id, Optional.empty());
    }

    /**
     * Returns the document from which a view's row or error with this id was made. A chained view's
     * id stands for a group, so for that it returns an id that no document has.
     */
    public static String ownerIn(ViewLocation view, String id) {
      return view.isChained() ? NOWHERE.id : id;
    }

    /**
     * Returns the link of an emitted row. As in CouchDB, a value that is an object can name another
     * document with {@code _id}, and a revision with {@code _rev}.
     */
    public static Link ofEmitted(String documentId, byte[] value) {
      if (value[0] != '{') {
        return to(documentId);
      }
      JsonNode object;
      try {
        object = Json.parse(value);
      } catch (ApiException overParserLimit) {
        return to(documentId);
      }
      if (object.has("_id") && !object.get("_id").isTextual()) {
        return NOWHERE;
      }
      return new Link(
          object.path("_id").asText(documentId),
          Optional.ofNullable(object.path("_rev").textValue()));
    }
  }

  /** A row whose JSON has no closing brace yet, so that {@code doc} can be appended. */
  private record PendingRow(
      int rangeIndex, byte[] position, JsonBuilder json, Optional<Link> link) {
    ResultRow close() {
      return new ResultRow(rangeIndex, position, json.literal("}").toArray());
    }
  }

  private static final Map<Query.Option, DocumentOption> DOCUMENT_OPTIONS =
      Map.of(
          Query.Option.CONFLICTS,
          DocumentOption.CONFLICTS,
          Query.Option.ATTACHMENTS,
          DocumentOption.ATTACHMENTS,
          Query.Option.ATT_ENCODING_INFO,
          DocumentOption.ATT_ENCODING_INFO);

  /**
   * Revision records are read this many at a time. Large documents end a batch early, and reading
   * the records of all its rows at once would then be wasted.
   */
  private static final int RECORDS_PER_READ = 256;

  private final Scan scan;
  private final List<PendingRow> pending = new ArrayList<>();

  public IncludeDocsJoin(Scan scan) {
    this.scan = scan;
  }

  public boolean wantsDocuments() {
    return scan.query().has(Query.Option.INCLUDE_DOCS);
  }

  /**
   * Adds a row, whose {@code json} has no closing brace. A row without a link gets no {@code doc}
   * member.
   */
  public void add(int rangeIndex, byte[] position, JsonBuilder json, Optional<Link> link) {
    pending.add(new PendingRow(rangeIndex, position, json, link));
  }

  /**
   * Completes the batch. It ends early, with a continuation after its last row, once the stored
   * documents reach {@code maxBytes}, or twice that when rendered with their attachments.
   */
  public RowBatch finish(
      DocumentReader reader, ResultHeader header, Optional<Continuation> resume, int maxBytes) {
    if (!wantsDocuments()) {
      List<ResultRow> rows = new ArrayList<>(pending.size());
      pending.forEach(row -> rows.add(row.close()));
      return new RowBatch(header, rows, resume);
    }
    Queue<Optional<DocumentRecord>> records = new ArrayDeque<>();
    List<Optional<DocumentReader.Wanted>> wanted = new ArrayList<>(pending.size());
    long bytes = 0;
    for (int i = 0; i < pending.size() && bytes < maxBytes; i++) {
      if (i % RECORDS_PER_READ == 0) {
        List<PendingRow> next = pending.subList(i, Math.min(pending.size(), i + RECORDS_PER_READ));
        records.addAll(
            reader.records(next.stream().flatMap(row -> row.link.stream()).map(Link::id).toList()));
      }
      Optional<DocumentReader.Wanted> leaf =
          pending
              .get(i)
              .link
              .flatMap(link -> records.remove().flatMap(record -> leafFor(link, record)));
      bytes += leaf.map(found -> found.leaf().storedBytes()).orElse(0);
      wanted.add(leaf);
    }

    Iterator<Document> documents =
        reader.documents(wanted.stream().flatMap(Optional::stream).toList()).iterator();
    List<ResultRow> rows = new ArrayList<>(wanted.size());
    long rowBytes = 0; // Unlike `bytes`, this includes attachments.
    for (int i = 0; i < wanted.size() && rowBytes < 2L * maxBytes; i++) {
      PendingRow row = pending.get(i);
      if (wanted.get(i).isPresent()) {
        byte[] document = render(reader, wanted.get(i).get().record(), documents.next());
        rowBytes += document.length;
        row.json.literal(",\"doc\":").raw(document);
      } else if (row.link.isPresent()) {
        row.json.literal(",\"doc\":null");
      }
      rows.add(row.close());
    }
    return new RowBatch(
        header,
        rows,
        rows.size() < pending.size() ? Optional.of(scan.past(rows.get(rows.size() - 1))) : resume);
  }

  private static Optional<DocumentReader.Wanted> leafFor(Link link, DocumentRecord record) {
    Optional<Leaf> leaf =
        link.revision.isEmpty()
            ? Optional.of(record.winner()).filter(winner -> !winner.deleted())
            : Revision.ofExactText(link.revision.get()).flatMap(record::leaf);
    return leaf.map(found -> new DocumentReader.Wanted(record, found));
  }

  private byte[] render(DocumentReader reader, DocumentRecord record, Document document) {
    if (document.leaf().hasAttachments()) {
      Set<DocumentOption> options =
          DOCUMENT_OPTIONS.keySet().stream()
              .filter(scan.query()::has)
              .map(DOCUMENT_OPTIONS::get)
              .collect(Collectors.toSet());
      return new DocumentRenderer(record, document, options, List.of()).toRowJson(reader);
    }
    JsonBuilder json = document.open();
    if (scan.query().has(Query.Option.CONFLICTS)) {
      document.appendConflicts(json);
    }
    return json.literal("}").toArray();
  }
}
