package io.viewstream.server.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.access.Caller;
import io.viewstream.common.document.Database;
import io.viewstream.common.document.DocumentReader;
import io.viewstream.common.document.DocumentRecord;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.json.Json;
import io.viewstream.common.layout.Storage;
import io.viewstream.common.load.Share;
import io.viewstream.common.revision.Revision;
import io.viewstream.ingest.write.DocumentWriter;
import io.viewstream.ingest.write.Edit;
import io.viewstream.ingest.write.EditMode;
import io.viewstream.ingest.write.EditParser;
import io.viewstream.ingest.write.EditResult;
import io.viewstream.server.client.RequestFailure;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** A database of this server, written with the rights of a request's user. */
final class LocalDatabase implements Destination {
  /** An attachment is held as bytes, in Base 64, in the document's text and decoded again. */
  private static final int COPIES_OF_ATTACHMENT = 4;

  private final Storage storage;
  private final EditParser parser;
  private final DocumentWriter writer;
  private final Caller caller;
  private final Database database;

  /** Throws {@code not_found} if there is none of that name. */
  LocalDatabase(
      Storage storage, EditParser parser, DocumentWriter writer, Caller caller, String name) {
    this.storage = storage;
    this.parser = parser;
    this.writer = writer;
    this.caller = caller;
    this.database = storage.transactor().read(reads -> Database.require(reads, storage, name));
  }

  @Override
  public JsonNode missingRevisions(List<Incoming> documents) {
    ObjectNode missing = Json.object();
    for (Incoming document : documents) {
      String revision = document.revision().orElseThrow();
      if (read(reader -> reader.record(document.id()))
          .filter(record -> record.tree().contains(Revision.parse(revision)))
          .isEmpty()) {
        missing.withObjectProperty(document.id()).withArrayProperty("missing").add(revision);
      }
    }
    return missing;
  }

  /** Holds one document at a time, however large the stored ones are. */
  @Override
  public Map<String, Stored> lookUp(List<Incoming> documents) {
    Map<String, Stored> found = new HashMap<>();
    for (Incoming document : documents) {
      read(reader -> reader.record(document.id()).map(record -> stored(reader, record)))
          .ifPresent(stored -> found.put(document.id(), stored));
    }
    return found;
  }

  private static Stored stored(DocumentReader reader, DocumentRecord record) {
    return new Stored(
        record.winner().revision().toString(),
        Optional.of(record.winner())
            .filter(leaf -> !leaf.deleted())
            .map(leaf -> Fingerprint.of(reader.document(record, leaf).toJson())));
  }

  @Override
  public JsonNode write(List<Incoming> documents, boolean newEdits) {
    ArrayNode answer = Json.array();
    try {
      caller.recheck().run();
      if (documents.get(0).isStreamed()) {
        Share.keep(COPIES_OF_ATTACHMENT * documents.get(0).size());
      }
      List<Edit> edits =
          documents.stream()
              .map(document -> parser.parse(document.json(true), Optional.empty()))
              .toList();
      for (EditResult result :
          writer.write(database.name(), caller.user(), edits, EditMode.of(newEdits))) {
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

  private <T> T read(Function<DocumentReader, T> reading) {
    try {
      return storage
          .transactor()
          .read(reads -> reading.apply(new DocumentReader(reads, database.keys())));
    } catch (ApiException refusal) {
      throw RequestFailure.of(refusal);
    }
  }
}
