package io.viewstream.ingest.write;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.common.json.UnportableValues;
import io.viewstream.common.settings.Setting;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.revision.Revision;
import io.viewstream.ingest.attachments.AttachmentInput;
import io.viewstream.ingest.attachments.AttachmentParser;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Parses a document's JSON into an {@link Edit}. It takes out special members such as {@code _id}
 * and {@code _rev}, and copies the others as they were written, less white space, so that numbers
 * and escapes keep their form.
 */
public final class EditParser {
  public static final Setting<Integer> MAX_DOCUMENT_BYTES =
      Setting.integer(
          "limits",
          "max_document_bytes",
          8_388_608,
          100,
          8_388_608,
          "The largest document, as JSON without white space, id and revision.");

  /** These members are ignored. They appear in answers, and clients often send them back. */
  private static final Set<String> DROPPED =
      Set.of("_conflicts", "_deleted_conflicts", "_revs_info", "_local_seq");

  /** These members begin with an underscore but stay in the body, as they do in CouchDB. */
  private static final Set<String> KEPT =
      Set.of(
          "_replication_id",
          "_replication_start_time",
          "_replication_state",
          "_replication_state_reason",
          "_replication_state_time",
          "_replication_stats",
          "_access");

  private static final Set<String> READ = Set.of("_id", "_rev", "_revisions", "_deleted");

  /** The memory that an edit and its result need in addition to the document's text. */
  private static final int BYTES_PER_EDIT = 300;

  private final int maxDocumentBytes;
  private final int maxDepth;
  private final int maxNumberLength;
  private final int maxIdBytes;
  private final Supplier<String> newIds;

  public EditParser(Settings settings) {
    maxDocumentBytes = settings.get(MAX_DOCUMENT_BYTES);
    maxDepth = settings.get(Json.MAX_NESTING_DEPTH);
    maxNumberLength = settings.get(Json.MAX_NUMBER_LENGTH);
    maxIdBytes = settings.get(DocumentIds.MAX_ID_BYTES);
    newIds = () -> DocumentIds.generate(Environment.SYSTEM);
  }

  private EditParser(EditParser other, Supplier<String> newIds) {
    maxDocumentBytes = other.maxDocumentBytes;
    maxDepth = other.maxDepth;
    maxNumberLength = other.maxNumberLength;
    maxIdBytes = other.maxIdBytes;
    this.newIds = newIds;
  }

  /** Returns a parser that takes the ids of documents that have none from {@code ids}. */
  public EditParser withNewIds(Supplier<String> ids) {
    return new EditParser(this, ids);
  }

  /** Returns an id that may be written, or throws {@code illegal_docid}. */
  public String requireId(String id) {
    return DocumentIds.requireLegal(id, maxIdBytes);
  }

  /**
   * Parses one document. A given {@code id} overrides the document's own, and if there is neither,
   * a new id is generated.
   */
  public Edit parse(byte[] json, Optional<String> id) {
    return Json.read(json, parser -> parse(json, parser, id));
  }

  /**
   * Parses the document that begins at the parser's current token. The parser must be reading
   * {@code json}, from which the members are copied by offset.
   */
  public Edit parse(byte[] json, JsonParser parser, Optional<String> id) throws IOException {
    if (parser.currentToken() != JsonToken.START_OBJECT) {
      throw ErrorCode.BAD_REQUEST.because("Document must be a JSON object");
    }
    RequestBudget.reserve(BYTES_PER_EDIT);
    ObjectNode special = Json.object();
    JsonBuilder body = new JsonBuilder(512).literal("{");
    List<AttachmentInput> attachments = List.of();
    boolean overflows = false;
    int runStart = -1; // Where the current run of plain members begins.
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      if (!name.startsWith("_") || KEPT.contains(name)) {
        runStart = runStart < 0 ? offset(parser) : runStart;
        overflows |= skipValue(parser);
        continue;
      }
      copyRun(json, runStart, offset(parser), body);
      runStart = -1;
      if (name.equals("_attachments")) {
        parser.nextToken();
        attachments = AttachmentParser.parse(parser);
        continue;
      }
      if (!READ.contains(name) && !DROPPED.contains(name)) {
        throw ErrorCode.DOC_VALIDATION.because("Bad special document member: " + name);
      }
      special.set(
          name,
          parser.nextToken() == JsonToken.VALUE_STRING
              ? TextNode.valueOf(parser.getText())
              : Json.requestTree(parser));
    }
    copyRun(json, runStart, offset(parser), body);
    boolean unportable = overflows || body.hasCopiedLoneSurrogate();
    return toEdit(
        id.map(this::requireId).orElseGet(() -> id(special)),
        special,
        body.literal("}").toArray(),
        attachments,
        unportable);
  }

  private Edit toEdit(
      String id,
      ObjectNode special,
      byte[] body,
      List<AttachmentInput> attachments,
      boolean unportable) {
    if (body.length > maxDocumentBytes) {
      throw ErrorCode.DOCUMENT_TOO_LARGE.because(
          "The document `%s` has %d bytes, over the limit of %d, %s."
              .formatted(id, body.length, maxDocumentBytes, MAX_DOCUMENT_BYTES.name()));
    }

    if (special.has("_deleted") && !special.get("_deleted").isBoolean()) {
      throw ErrorCode.DOC_VALIDATION.because("Bad special document member: _deleted");
    }
    return new Edit(
        id,
        history(special),
        special.path("_deleted").booleanValue(),
        body,
        attachments,
        unportable);
  }

  private String id(ObjectNode special) {
    if (!special.has("_id")) {
      return requireId(newIds.get());
    }
    if (!special.get("_id").isTextual()) {
      throw ErrorCode.ILLEGAL_DOCID.because("Document id must be a string");
    }
    return requireId(special.get("_id").asText());
  }

  private static List<Revision> history(ObjectNode special) {
    if (special.has("_revisions")) {
      return revisions(special.get("_revisions"));
    }
    if (!special.has("_rev")) {
      return List.of();
    }
    if (!special.get("_rev").isTextual()) {
      throw ErrorCode.BAD_REQUEST.because("Invalid rev format");
    }
    return List.of(Revision.parse(special.get("_rev").asText()));
  }

  private static List<Revision> revisions(JsonNode revisions) {
    JsonNode start = revisions.path("start");
    JsonNode hashes = revisions.path("ids");
    if (!start.isIntegralNumber() || !start.canConvertToLong() || !hashes.isArray()) {
      throw ErrorCode.DOC_VALIDATION.because(
          "_revisions needs a whole number `start` and an array `ids`.");
    }
    List<Revision> history = new ArrayList<>(hashes.size());
    for (JsonNode hash : hashes) {
      if (!hash.isTextual()) {
        throw ErrorCode.DOC_VALIDATION.because("_revisions.ids must hold strings.");
      }
      history.add(Revision.of(start.longValue() - history.size(), hash.asText()));
    }
    return history;
  }

  /**
   * Skips the next value, checking its depth and the length of its numbers. Returns whether any
   * number in it overflows a double.
   */
  private boolean skipValue(JsonParser parser) throws IOException {
    boolean overflows = false;
    int depth = 1;
    do {
      JsonToken token = parser.nextToken();
      depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
      if (depth > maxDepth) {
        throw ErrorCode.BAD_REQUEST.because(
            "A document may nest at most "
                + maxDepth
                + " levels deep, "
                + Json.MAX_NESTING_DEPTH.name()
                + ".");
      }
      if (token.isNumeric() && parser.getTextLength() > maxNumberLength) {
        throw ErrorCode.BAD_REQUEST.because(
            "A number may have at most "
                + maxNumberLength
                + " characters, "
                + Json.MAX_NUMBER_LENGTH.name()
                + ".");
      }
      overflows |= UnportableValues.isOverflowingNumber(parser);
    } while (depth > 1);
    return overflows;
  }

  private static void copyRun(byte[] json, int start, int nextToken, JsonBuilder body) {
    if (start >= 0) {
      int end = nextToken;
      while (json[end - 1] == ',' || json[end - 1] <= ' ') {
        end--;
      }
      body.literal(body.size() > 1 ? "," : "").compact(json, start, end);
    }
  }

  private static int offset(JsonParser parser) {
    return (int) parser.currentTokenLocation().getByteOffset();
  }
}
