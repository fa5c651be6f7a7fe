package io.viewstream.server.importing;

import static java.util.stream.Collectors.groupingBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.transfer.ImportRecord;
import io.viewstream.client.transfer.ImportTarget;
import io.viewstream.client.transfer.StoredContent;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.documents.access.Caller;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseReference;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentReader.Wanted;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.documents.revision.RevisionTree;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.ingest.write.EditResult;
import io.viewstream.store.BatchSize;
import io.viewstream.store.RangeRead;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** Imports into a database of this server, with the rights of the user who sent the request. */
final class LocalDatabase implements ImportTarget {
  /**
   * An attachment is in memory four times: as bytes, in Base 64, in the document's text, and
   * decoded again.
   */
  private static final int COPIES_OF_ATTACHMENT = 4;

  private static final int IDS_PER_TRANSACTION = 200;

  /** A transaction reads no more stored documents once their bodies total more than this. */
  private static final long BODY_BYTES_PER_TRANSACTION = 1_000_000;

  private final Namespace namespace;
  private final EditParser parser;
  private final DocumentWriter writer;
  private final Caller caller;
  private final DatabaseReference reference;
  private final Database database;
  private final BatchSize batchSize = new BatchSize(IDS_PER_TRANSACTION, IDS_PER_TRANSACTION);

  /** Throws {@code not_found} if the database does not exist. */
  LocalDatabase(
      Namespace namespace,
      EditParser parser,
      DocumentWriter writer,
      Caller caller,
      DatabaseReference reference) {
    this.namespace = namespace;
    this.parser = parser;
    this.writer = writer;
    this.caller = caller;
    this.reference = reference;
    this.database = reference.resolve(namespace);
  }

  @Override
  public boolean isUnused() {
    return namespace
        .transactor()
        .read(
            reads ->
                Stream.of(
                        DatabaseKeys.Statistic.LIVE_DOCUMENTS,
                        DatabaseKeys.Statistic.DELETED_DOCUMENTS)
                    .allMatch(statistic -> database.startStatistic(reads, statistic).get() == 0));
  }

  @Override
  public List<String> idsFrom(String first, int limit) {
    Subspace byId = database.keys().byId();
    RangeRead range = RangeRead.first(byId.range().from(byId.key(first)), limit);
    return namespace
        .transactor()
        .read(
            reads ->
                reads.range(range).rows().stream()
                    .map(row -> byId.elements(row.key()).getString(0))
                    .toList());
  }

  @Override
  public JsonNode missingRevisions(List<ImportRecord> documents) {
    Map<String, List<ImportRecord>> byId = documents.stream().collect(groupingBy(ImportRecord::id));
    ObjectNode missing = Json.object();
    inBatches(List.copyOf(byId.keySet()), (reader, ids) -> lacking(reader, ids, byId))
        .forEach(
            (id, revisions) ->
                revisions.forEach(
                    revision ->
                        missing.withObjectProperty(id).withArrayProperty("missing").add(revision)));
    return missing;
  }

  private static Map<String, List<String>> lacking(
      DocumentReader reader, List<String> ids, Map<String, List<ImportRecord>> byId) {
    Map<String, List<String>> lacking = new HashMap<>();
    Iterator<Optional<DocumentRecord>> records = reader.records(ids).iterator();
    for (String id : ids) {
      RevisionTree tree = records.next().map(DocumentRecord::tree).orElseGet(RevisionTree::new);
      lacking.put(
          id,
          byId.getOrDefault(id, List.of()).stream()
              .map(document -> document.revision().orElseThrow())
              .filter(revision -> !tree.contains(Revision.parse(revision)))
              .toList());
    }
    return lacking;
  }

  @Override
  public Map<String, Stored> lookUp(List<String> ids) {
    Map<String, Stored> found = new HashMap<>();
    inBatches(ids.stream().distinct().toList(), LocalDatabase::stored)
        .forEach((id, stored) -> stored.ifPresent(present -> found.put(id, present)));
    return found;
  }

  private static Map<String, Optional<Stored>> stored(DocumentReader reader, List<String> ids) {
    Map<String, Optional<Stored>> found = new HashMap<>();
    List<Wanted> live = new ArrayList<>();
    List<Optional<DocumentRecord>> records = reader.records(ids);
    long bytes = 0;
    for (int i = 0; i < ids.size() && bytes <= BODY_BYTES_PER_TRANSACTION; i++) {
      Optional<DocumentRecord> record = records.get(i);
      if (record.isEmpty() || record.get().winner().deleted()) {
        found.put(ids.get(i), record.map(deleted -> stored(deleted, Optional.empty())));
      } else {
        live.add(Wanted.winnerOf(record.get()));
        bytes += record.get().winner().storedBytes();
      }
    }
    Iterator<Document> bodies = reader.documents(live).iterator();
    for (Wanted each : live) {
      StoredContent content = StoredContent.of(bodies.next().toJson());
      found.put(each.record().id(), Optional.of(stored(each.record(), Optional.of(content))));
    }
    return found;
  }

  private static Stored stored(DocumentRecord record, Optional<StoredContent> content) {
    return new Stored(record.winner().revision().toString(), content);
  }

  @Override
  public JsonNode write(List<ImportRecord> documents, boolean newEdits) {
    ArrayNode answer = Json.array();
    try {
      caller.recheck().run();
      if (documents.get(0).isStreamed()) {
        RequestBudget.reserveTemporary(COPIES_OF_ATTACHMENT * documents.get(0).size());
      }
      List<Edit> edits =
          documents.stream()
              .map(document -> parser.parse(document.json(true), Optional.empty()))
              .map(Edit::withAnyValuesAllowed)
              .toList();
      for (EditResult result :
          writer.write(reference, caller.user(), edits, EditMode.of(newEdits))) {
        ObjectNode one = answer.addObject().put("id", result.id());
        if (result instanceof EditResult.Saved saved) {
          one.put("rev", saved.revision().toString());
        } else if (result instanceof EditResult.Refused refused) {
          one.put("error", refused.cause().code().label()).put("reason", refused.cause().reason());
        }
      }
    } catch (ApiException refusal) {
      throw RequestFailure.of(refusal);
    }
    return answer;
  }

  /**
   * Reads the ids, in as many transactions as it takes. {@code reading} may stop early, but must
   * return entries for a prefix of its ids, and for at least one.
   */
  private <T> Map<String, T> inBatches(
      List<String> ids, BiFunction<DocumentReader, List<String>, Map<String, T>> reading) {

    Map<String, T> answers = new HashMap<>();
    try {
      while (answers.size() < ids.size()) {
        List<String> rest = ids.subList(answers.size(), ids.size());
        Map<String, T> batch =
            namespace
                .transactor()
                .read(
                    batchSize,
                    (reads, attempt) ->
                        reading.apply(
                            new DocumentReader(reads, database.keys()), attempt.take(rest)));
        answers.putAll(batch);
      }
    } catch (ApiException refusal) {
      throw RequestFailure.of(refusal);
    }
    return answers;
  }
}
