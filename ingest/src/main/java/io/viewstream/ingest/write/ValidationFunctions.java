package io.viewstream.ingest.write;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.bytes.RecordType;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.attachment.Attachment;
import io.viewstream.documents.attachment.Blob;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.documents.revision.Revision;
import io.viewstream.index.catalog.IndexDefinition;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.javascript.Program;
import io.viewstream.javascript.Sandbox;
import io.viewstream.javascript.ValidationCall;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Reads;
import io.viewstream.store.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds and runs the {@code validate_doc_update} functions of a database. The design documents that
 * have one are listed under a key range of their own, so a write finds them with one range read.
 */
final class ValidationFunctions {
  private static final int MAX_CACHED_CHARACTERS = 16_000_000;

  /**
   * A refusal's reason stays in memory until the request ends, twice in its exception and again in
   * the answer.
   */
  private static final int BYTES_PER_REASON_CHARACTER = 4;

  private final Sandbox sandbox;

  /** The functions that have been read, by database id, design document and revision. */
  private final Cache<String, Program> programs =
      Caffeine.newBuilder()
          .maximumWeight(MAX_CACHED_CHARACTERS)
          .<String, Program>weigher((owner, program) -> program.modulesJson().length())
          .build();

  ValidationFunctions(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  /**
   * Adds a design document to the list of those that have a function, or removes it. {@code winner}
   * is empty if the document is deleted.
   */
  static void register(
      Transaction transaction, DatabaseKeys keys, String designId, Optional<Document> winner) {
    byte[] key = keys.validators().key(designId);
    if (winner.flatMap(design -> program("", designId, design.body())).isPresent()) {
      transaction.set(
          key,
          RecordType.VALIDATOR
              .writer(40)
              .text(winner.get().leaf().revision().toString())
              .toArray());
    } else {
      transaction.clear(key);
    }
  }

  /** Returns the design document's {@code validate_doc_update}, if it has one in JavaScript. */
  private static Optional<Program> program(String owner, String designId, byte[] body) {
    JsonNode design = Json.parse(body);
    return Optional.ofNullable(design.path("validate_doc_update").textValue())
        .filter(unused -> IndexDefinition.languageOf(design).equals(IndexDefinition.JAVASCRIPT))
        .map(
            text ->
                new Program(
                    owner,
                    designId,
                    List.of(new Program.Source("validate_doc_update", text)),
                    new String(body, UTF_8)));
  }

  /** Throws {@code compilation_error} if the design document's function does not compile. */
  void requireCompiles(String designId, byte[] body) {
    program("", designId, body)
        .filter(function -> !isEmpty(function))
        .ifPresent(function -> sandbox.requireCompiles(function, name -> "validate_doc_update"));
  }

  List<Program> read(Reads reads, Database database) {
    Subspace registered = database.keys().validators();
    List<Program> found = new ArrayList<>();
    for (KeyValue stored : reads.range(RangeRead.all(registered.range())).rows()) {
      String designId = registered.elements(stored.key()).getString(0);
      String revision = RecordType.VALIDATOR.reader(stored.value()).text();
      String owner =
          database.keys().id() + "/validate/" + UrlText.encodeSegment(designId) + "/" + revision;
      Program program = programs.getIfPresent(owner);
      if (program == null) {
        // The reads may be hints of different ages, so the body is asked for by its revision.
        Document design =
            new DocumentReader(reads, database.keys())
                .require(designId, Revision.ofExactText(revision));
        program = program(owner, designId, design.toJson()).orElseThrow();
        programs.put(owner, program);
      }
      found.add(program);
    }
    return found;
  }

  /**
   * Returns one entry for each call: the refusal of the first function that refuses it, or empty if
   * all accept it.
   */
  List<Optional<ApiException>> run(List<Program> functions, List<ValidationCall> calls) {
    List<Optional<ApiException>> refusals =
        new ArrayList<>(Collections.nCopies(calls.size(), Optional.empty()));
    for (Program function : functions) {
      List<Integer> open =
          IntStream.range(0, calls.size()).filter(i -> refusals.get(i).isEmpty()).boxed().toList();
      if (!open.isEmpty()) {
        Iterator<Optional<ApiException>> verdicts =
            run(function, open.stream().map(calls::get).toList()).iterator();
        open.forEach(i -> refusals.set(i, verdicts.next()));
      }
    }
    return refusals;
  }

  private List<Optional<ApiException>> run(Program function, List<ValidationCall> calls) {
    if (isEmpty(function)) {
      ApiException missing =
          ErrorCode.NOT_FOUND
              .because(
                  "The validate_doc_update of %s is empty. Give it a function, or remove it."
                      .formatted(function.name()))
              .asFunctionFailure();
      return Collections.nCopies(calls.size(), Optional.of(missing));
    }
    List<Optional<ApiException>> refusals = sandbox.validate(function, calls);
    long characters =
        refusals.stream().flatMap(Optional::stream).mapToLong(each -> each.reason().length()).sum();
    RequestBudget.reserve(BYTES_PER_REASON_CHARACTER * characters);
    return refusals;
  }

  /**
   * Returns whether the function has no text. As in CouchDB, such a function can be stored, and
   * every write that it would validate then fails with {@code not_found}.
   */
  private static boolean isEmpty(Program function) {
    return function.functions().get(0).text().isBlank();
  }

  /**
   * Returns the edit as the JSON of a function's {@code newDoc}. A stub is shown with the details
   * of the stored attachment that it keeps.
   */
  static byte[] describe(Edit edit, List<Attachment> replaced) {
    JsonBuilder json =
        new JsonBuilder(edit.body().length + 128).literal("{\"_id\":").string(edit.id());
    edit.revision()
        .ifPresent(
            revision -> {
              json.literal(",\"_rev\":")
                  .string(revision.toString())
                  .literal(",\"_revisions\":{\"start\":")
                  .number(revision.position());
              json.literal(",\"ids\":")
                  .strings(edit.history().stream().map(Revision::hash).toList())
                  .literal("}");
            });
    if (edit.body().length > 2) {
      json.literal(",").raw(edit.body(), 1, edit.body().length - 2);
    }
    if (!edit.attachments().isEmpty()) {
      Map<String, Attachment> kept =
          replaced.stream().collect(Collectors.toMap(Attachment::name, Function.identity()));
      ObjectNode stubs = Json.object();
      for (AttachmentInput attachment : edit.attachments()) {
        ObjectNode stub = stubs.putObject(attachment.name()).put("stub", true);
        Attachment old = kept.get(attachment.name());
        if (attachment instanceof AttachmentInput.Received received) {
          describe(stub, received.contentType(), received.blob());
        } else if (old != null) {
          describe(stub, old.contentType(), old.blob()).put("revpos", old.position());
        }
      }
      json.literal(",\"_attachments\":").tree(stubs);
    }
    return json.literal(edit.deleted() ? ",\"_deleted\":true}" : "}").toArray();
  }

  private static ObjectNode describe(ObjectNode stub, String contentType, Blob blob) {
    return stub.put("content_type", contentType)
        .put("length", blob.length())
        .put("digest", blob.digest());
  }
}
