package io.viewstream.feeds;

import static java.util.Objects.requireNonNull;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.SequenceFormat;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.query.documents.DocumentOption;
import io.viewstream.query.documents.DocumentRenderer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns the records of changed documents into the rows that one feed's parameters ask for. */
record ChangeRows(FeedRequest request, ChangeFilter filter, SequenceFormat format) {
  static final int MAX_BATCH_BYTES = 1_000_000;

  /**
   * A row that has not been filtered yet. For a filter by content, {@code filterInputs} holds the
   * JSON of each of the {@code leaves}.
   *
   * @param document appends the included document, if there is one
   * @param documentBytes about how long that is
   */
  record Candidate(
      DocumentRecord record,
      List<Leaf> leaves,
      List<byte[]> filterInputs,
      @Nullable Consumer<JsonBuilder> document,
      int documentBytes) {}

  /**
   * Returns candidates for as many of the first records as fit in a batch with their documents. The
   * first record always fits.
   */
  List<Candidate> read(DocumentReader reader, List<DocumentRecord> records) {
    List<DocumentReader.Wanted> wanted = new ArrayList<>();
    int count = 0;
    for (long bytes = 0; count < records.size() && bytes < MAX_BATCH_BYTES; count++) {
      for (Leaf leaf : leavesToRead(records.get(count))) {
        wanted.add(new DocumentReader.Wanted(records.get(count), leaf));
        bytes += leaf.storedBytes();
      }
    }
    List<Document> bodies = reader.documents(wanted);
    Function<DocumentRenderer, byte[]> render = document -> document.toRowJson(reader);
    List<Candidate> candidates = new ArrayList<>(count);
    int from = 0;
    for (long bytes = 0; candidates.size() < count && bytes < 2 * MAX_BATCH_BYTES; ) {
      DocumentRecord record = records.get(candidates.size());
      int to = from + leavesToRead(record).size();
      Candidate candidate = candidate(record, bodies.subList(from, to), render);
      bytes += candidate.documentBytes;
      candidates.add(candidate);
      from = to;
    }
    return candidates;
  }

  /**
   * Returns the candidates among shared changes, or empty if those lack something for this feed.
   */
  Optional<List<Candidate>> among(SharedRead.Changes changes) {
    List<Candidate> candidates = new ArrayList<>();
    for (DocumentRecord record : changes.records()) {
      if (!filter.admits(record.id())) {
        continue;
      }
      int leaves = leavesToRead(record).size();
      boolean showsAttachments = record.winner().hasAttachments() && request.includesDocuments();
      if (leaves > 0 && (changes.documents().isEmpty() || showsAttachments)) {
        return Optional.empty();
      }
      List<Document> documents =
          leaves == 0
              ? List.of()
              : requireNonNull(changes.documents().orElseThrow().get(record.id()))
                  .subList(0, leaves);
      candidates.add(candidate(record, documents, DocumentRenderer::toJsonWithoutAttachments));
    }
    return Optional.of(candidates);
  }

  private Candidate candidate(
      DocumentRecord record, List<Document> documents, Function<DocumentRenderer, byte[]> render) {
    List<Leaf> leaves = listedLeaves(record);
    List<byte[]> inputs = filterInputs(record, documents);
    if (!request.includesDocuments()) {
      return new Candidate(record, leaves, inputs, null, 0);
    }
    Document winner = documents.get(0);
    if (isShownAsStored(record)) {
      return new Candidate(
          record,
          leaves,
          inputs,
          json -> winner.appendBody(json).literal("}"),
          winner.body().length);
    }
    byte[] shown =
        filter.shown(
            render.apply(new DocumentRenderer(record, winner, request.options(), List.of())));
    return new Candidate(record, leaves, inputs, json -> json.raw(shown), shown.length);
  }

  /**
   * Whether the included document needs no rendering. A feed's options concern only conflicts and
   * attachments.
   */
  private boolean isShownAsStored(DocumentRecord record) {
    return record.leaves().size() == 1
        && !record.winner().hasAttachments()
        && !(filter instanceof ChangeFilter.Selection);
  }

  private List<Leaf> listedLeaves(DocumentRecord record) {
    return request.allLeaves() || record.leaves().size() == 1
        ? record.leaves()
        : List.of(record.winner());
  }

  private List<Leaf> leavesToRead(DocumentRecord record) {
    if (filter instanceof ChangeFilter.ByContent) {
      return listedLeaves(record);
    }
    return request.includesDocuments() ? List.of(record.winner()) : List.of();
  }

  private List<byte[]> filterInputs(DocumentRecord record, List<Document> documents) {
    if (!(filter instanceof ChangeFilter.ByContent)) {
      return List.of();
    }
    // Only a function sees `_revisions`.
    RevisionTree tree = filter instanceof ChangeFilter.Script ? record.tree() : null;
    List<byte[]> filterInputs = new ArrayList<>();
    for (Document document : documents) {
      JsonBuilder json = tree == null ? document.open() : document.openWithRecentHistory(tree);
      if (request.options().contains(DocumentOption.CONFLICTS)) {
        document.appendConflicts(json);
      }
      filterInputs.add(json.literal("}").toArray());
    }
    return filterInputs;
  }

  /** {@code leaves} are those that have passed the filter. */
  FeedSource.Row row(Candidate candidate, List<Leaf> leaves) {
    return new FeedSource.Row(candidate.record.sequence(), json -> write(json, candidate, leaves));
  }

  private void write(JsonBuilder json, Candidate candidate, List<Leaf> leaves) {
    DocumentRecord record = candidate.record;
    json.literal("{\"seq\":\"")
        .literal(format.format(record.sequence()))
        .literal("\",\"id\":")
        .string(record.id());
    String separator = ",\"changes\":[{\"rev\":";
    for (int i = 0; i < leaves.size(); i++) {
      json.literal(separator).string(leaves.get(i).revision().toString());
      separator = "},{\"rev\":";
    }
    json.literal(record.winner().deleted() ? "}],\"deleted\":true" : "}]");
    if (candidate.document != null) {
      candidate.document.accept(json.literal(",\"doc\":"));
    }
    json.literal("}");
  }
}
