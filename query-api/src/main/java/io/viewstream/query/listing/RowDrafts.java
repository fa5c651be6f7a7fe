package io.viewstream.query.listing;

import io.viewstream.common.json.JsonText;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.Revision;
import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Row;
import io.viewstream.paging.request.Walk;
import io.viewstream.paging.scan.Batch;
import io.viewstream.paging.scan.Header;
import io.viewstream.query.documents.DocumentText;
import io.viewstream.query.documents.Extra;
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
 * Rows that may still lack their documents, which are then read together, in the same transaction.
 */
public final class RowDrafts {
  /** The document that a row shows: its winner, unless a revision is named. */
  public record Link(String id, Optional<String> revision) {
    /** No document has an empty id, so a row with this link shows {@code null}. */
    public static final Link NOWHERE = to("");

    public static Link to(String id) {
      return new Link(id, Optional.empty());
    }
  }

  /** {@code json} lacks its closing brace. */
  private record Draft(int span, byte[] position, JsonText json, Optional<Link> link) {
    Row close() {
      return new Row(span, position, json.literal("}").toArray());
    }
  }

  private static final Map<Query.Option, Extra> EXTRAS =
      Map.of(
          Query.Option.CONFLICTS,
          Extra.CONFLICTS,
          Query.Option.ATTACHMENTS,
          Extra.ATTACHMENTS,
          Query.Option.ATT_ENCODING_INFO,
          Extra.ATT_ENCODING_INFO);

  /** Large documents fill a batch early, and the records after them would be read in vain. */
  private static final int RECORDS_PER_READ = 200;

  private final Walk walk;
  private final List<Draft> drafts = new ArrayList<>();

  public RowDrafts(Walk walk) {
    this.walk = walk;
  }

  public boolean wantsDocuments() {
    return walk.query().has(Query.Option.INCLUDE_DOCS);
  }

  public void add(int span, byte[] position, JsonText json, Optional<Link> link) {
    drafts.add(new Draft(span, position, json, link));
  }

  /** Ends early, and says where to go on, if the documents reach {@code maxBytes}. */
  public Batch finish(DocumentReader reader, Header header, Optional<Cut> resume, int maxBytes) {
    if (!wantsDocuments()) {
      List<Row> rows = new ArrayList<>(drafts.size());
      drafts.forEach(draft -> rows.add(draft.close()));
      return new Batch(header, rows, resume);
    }
    Queue<Optional<DocumentRecord>> records = new ArrayDeque<>();
    List<Optional<DocumentReader.Wanted>> wanted = new ArrayList<>(drafts.size());
    long bytes = 0;
    for (int i = 0; i < drafts.size() && bytes < maxBytes; i++) {
      if (i % RECORDS_PER_READ == 0) {
        List<Draft> next = drafts.subList(i, Math.min(drafts.size(), i + RECORDS_PER_READ));
        records.addAll(
            reader.records(
                next.stream().flatMap(draft -> draft.link.stream()).map(Link::id).toList()));
      }
      Optional<DocumentReader.Wanted> leaf =
          drafts
              .get(i)
              .link
              .flatMap(link -> records.remove().flatMap(record -> leafFor(link, record)));
      bytes += leaf.map(found -> found.leaf().storedBytes()).orElse(0);
      wanted.add(leaf);
    }

    Iterator<Document> documents =
        reader.documents(wanted.stream().flatMap(Optional::stream).toList()).iterator();
    List<Row> rows = new ArrayList<>(wanted.size());
    long rowBytes = 0; // Attachments count only here, once their lengths are known.
    for (int i = 0; i < wanted.size() && rowBytes < 2L * maxBytes; i++) {
      Draft draft = drafts.get(i);
      if (wanted.get(i).isPresent()) {
        byte[] document = render(reader, wanted.get(i).get().record(), documents.next());
        rowBytes += document.length;
        draft.json.literal(",\"doc\":").raw(document);
      } else if (draft.link.isPresent()) {
        draft.json.literal(",\"doc\":null");
      }
      rows.add(draft.close());
    }
    return new Batch(
        header,
        rows,
        rows.size() < drafts.size() ? Optional.of(walk.past(rows.get(rows.size() - 1))) : resume);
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
      Set<Extra> extras =
          EXTRAS.keySet().stream()
              .filter(walk.query()::has)
              .map(EXTRAS::get)
              .collect(Collectors.toSet());
      return new DocumentText(record, document, extras, List.of()).toRowJson(reader);
    }
    JsonText json = document.open();
    if (walk.query().has(Query.Option.CONFLICTS)) {
      document.appendConflicts(json);
    }
    return json.literal("}").toArray();
  }
}
