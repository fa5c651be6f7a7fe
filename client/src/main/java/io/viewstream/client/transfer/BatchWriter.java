package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Writes a batch of records, and counts each one as written, already present or rejected. */
final class BatchWriter {
  /** The statuses that mean that some document in the request is at fault, and not the server. */
  private static final Set<Integer> REFUSALS = Set.of(400, 409, 412, 413, 501);

  private final ImportTarget database;
  private final ImportProgress progress;
  private final WriteOptions options;

  BatchWriter(ImportTarget database, ImportProgress progress, WriteOptions options) {
    this.database = database;
    this.progress = progress;
    this.options = options;
  }

  /**
   * Writes the batch.
   *
   * @param mayExist whether the database may have documents of these records from before this
   *     import
   */
  void write(List<ImportRecord> batch, boolean mayExist) {
    List<ImportRecord> histories = new ArrayList<>();
    List<ImportRecord> copies = new ArrayList<>();
    List<ImportRecord> plain = new ArrayList<>();
    for (ImportRecord document : batch) {
      boolean lookFirst =
          mayExist
              || document.revision().isPresent()
              || document.isDeletion()
              || document.isStreamed();
      (document.kind() == ImportRecord.Kind.REVISION ? histories : lookFirst ? copies : plain)
          .add(document);
    }
    bisecting(histories, this::restore);
    bisecting(copies, this::reconcile);
    bisecting(plain, this::create);
  }

  private void restore(List<ImportRecord> documents) {
    Map<String, Set<String>> lacking = new HashMap<>();
    database
        .missingRevisions(documents)
        .forEachEntry(
            (id, difference) ->
                lacking.put(
                    id,
                    difference
                        .path("missing")
                        .valueStream()
                        .map(JsonNode::asText)
                        .collect(Collectors.toSet())));
    List<ImportRecord> missing = new ArrayList<>();
    for (ImportRecord document : documents) {
      if (lacking
          .getOrDefault(document.id(), Set.of())
          .contains(document.revision().orElseThrow())) {
        missing.add(document);
      } else {
        progress.addPresent();
      }
    }
    bisecting(missing, this::replicate);
  }

  private void replicate(List<ImportRecord> documents) {
    Map<String, List<JsonNode>> errors =
        database
            .write(documents, false)
            .valueStream()
            .filter(result -> result.has("error"))
            .collect(
                Collectors.groupingBy(
                    result -> result.path("id").asText(), Collectors.toCollection(ArrayList::new)));
    for (ImportRecord document : documents) {
      List<JsonNode> own = errors.getOrDefault(document.id(), new ArrayList<>());
      Optional<JsonNode> error =
          own.stream()
              .filter(
                  result ->
                      !result.has("rev")
                          || document.revision().equals(Optional.of(result.get("rev").asText())))
              .findFirst();
      if (error.isPresent()) {
        own.remove(error.get());
        reject(document, ServerClient.reasonOf(error.get()));
      } else {
        progress.addWritten();
      }
    }
  }

  private void create(List<ImportRecord> documents) {
    JsonNode results = database.write(documents, true);
    List<ImportRecord> taken = new ArrayList<>();
    for (int i = 0; i < documents.size(); i++) {
      ImportRecord document = documents.get(i);
      if (!results.path(i).path("error").asText().equals("conflict")) {
        recordResult(document, results.path(i));
      } else if (document.kind() == ImportRecord.Kind.UNNAMED) {
        progress.addPresent();
      } else {
        taken.add(document);
      }
    }
    bisecting(taken, this::reconcile);
  }

  /**
   * Compares each record with the stored document of its id, and then skips, rejects or writes it.
   * A second record with an id that this round writes is left for another round.
   */
  private void reconcile(List<ImportRecord> documents) {
    Map<String, ImportTarget.Stored> stored =
        database.lookUp(documents.stream().map(ImportRecord::id).toList());
    Set<String> changing = new HashSet<>();
    List<ImportRecord> kept = new ArrayList<>();
    List<ImportRecord> edits = new ArrayList<>();
    List<ImportRecord> later = new ArrayList<>();
    for (ImportRecord document : documents) {
      ImportTarget.Stored found = stored.get(document.id());
      if (changing.contains(document.id())) {
        later.add(document);
      } else if (found == null || mustReplace(document, found)) {
        changing.add(document.id());
        if (found == null && document.revision().isPresent()) {
          kept.add(document);
        } else {
          edits.add(
              document.withRevision(
                  Optional.ofNullable(found)
                      .filter(ImportTarget.Stored::isLive)
                      .map(ImportTarget.Stored::revision)));
        }
      }
    }
    bisecting(kept, this::replicate);
    bisecting(edits, this::edit);
    bisecting(later, this::reconcile);
  }

  private void edit(List<ImportRecord> documents) {
    JsonNode results = database.write(documents, true);
    for (int i = 0; i < documents.size(); i++) {
      recordResult(documents.get(i), results.path(i));
    }
  }

  /** Decides on a record whose id is in use. If the record is not to be written, this counts it. */
  private boolean mustReplace(ImportRecord document, ImportTarget.Stored stored) {
    boolean unnamed = document.kind() == ImportRecord.Kind.UNNAMED;
    if (document.isDeletion() ? !stored.isLive() : stored.hasContentOf(document)) {
      progress.addPresent();
    } else if (!stored.isLive()) {
      // A hash as the id proves that this very record was imported and then deleted.
      if (options.skipsDeleted() || (unnamed && !options.overwrites())) {
        progress.addPresent(ImportProgress.Remark.STAYS_DELETED);
        return false;
      }
      progress.add(ImportProgress.Remark.BROUGHT_BACK);
      return true;
    } else if (options.overwrites()) {
      return true;
    } else if (!unnamed) {
      reject(
          document,
          "The id `"
              + document.id()
              + "` is taken by a document with other content. Pass --overwrite to replace it, or pick a unique field with --id.");
    } else if (stored.wasNeverEdited() || stored.content().orElseThrow().isFormOf(document)) {
      progress.add(ImportProgress.Remark.REPLACED);
      return true;
    } else {
      progress.addPresent(ImportProgress.Remark.STAYS_EDITED);
    }
    return false;
  }

  /**
   * Runs a step on the documents. One bad document makes the server refuse the whole request, so
   * after a refusal the step runs on each half, until the bad one is alone and can be rejected.
   */
  private void bisecting(List<ImportRecord> documents, Consumer<List<ImportRecord>> step) {
    if (documents.isEmpty()) {
      return;
    }
    try {
      step.accept(documents);
    } catch (RequestFailure e) {
      if (!REFUSALS.contains(e.status())) {
        throw e;
      }
      if (documents.size() == 1) {
        reject(documents.get(0), e.reason());
      } else {
        bisecting(documents.subList(0, documents.size() / 2), step);
        bisecting(documents.subList(documents.size() / 2, documents.size()), step);
      }
    }
  }

  private void recordResult(ImportRecord document, JsonNode result) {
    if (result.has("rev") && !result.has("error")) {
      progress.addWritten();
    } else {
      reject(
          document,
          result.has("reason")
              ? ServerClient.reasonOf(result)
              : "The server did not say what became of it.");
    }
  }

  private void reject(ImportRecord document, String reason) {
    progress.reject(document.file(), document.line(), reason);
  }
}
