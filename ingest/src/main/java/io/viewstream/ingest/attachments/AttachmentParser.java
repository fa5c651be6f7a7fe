package io.viewstream.ingest.attachments;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.admission.RequestBudget;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.documents.attachment.Attachment;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** Reads the {@code _attachments} member of a document. */
public final class AttachmentParser {
  private static final int BYTES_PER_ATTACHMENT = 500;
  private static final Set<String> ENCODINGS = Set.of("identity", "gzip");

  private AttachmentParser() {}

  /** Parses the value that begins at the parser's current token. */
  public static List<AttachmentInput> parse(JsonParser parser) throws IOException {
    if (parser.currentToken() != JsonToken.START_OBJECT) {
      throw ErrorCode.DOC_VALIDATION.because("Bad special document member: _attachments");
    }
    Map<String, AttachmentInput> attachments = new LinkedHashMap<>();
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      attachments.put(name, parseOne(AttachmentInput.requireLegalName(name), parser));
    }
    return List.copyOf(attachments.values());
  }

  private static AttachmentInput parseOne(String name, JsonParser parser) throws IOException {
    if (parser.nextToken() != JsonToken.START_OBJECT) {
      throw invalid(name, "it must be an object");
    }
    RequestBudget.reserve(BYTES_PER_ATTACHMENT);
    ObjectNode members = Json.object();
    byte[] data = null;
    for (String member = parser.nextFieldName(); member != null; member = parser.nextFieldName()) {
      if (parser.nextToken() == JsonToken.VALUE_STRING && member.equals("data")) {
        data = decode(name, parser);
      } else {
        members.set(member, Json.requestTree(parser));
      }
    }
    OptionalLong position = count(name, members, "revpos");
    Optional<String> digest =
        text(name, members, "digest").filter(given -> given.startsWith("md5-"));
    String contentType =
        text(name, members, "content_type").orElse(Attachment.DEFAULT_CONTENT_TYPE);
    if (members.path("stub").booleanValue()) {
      return new AttachmentInput.Stub(name, position, digest);
    }
    if (members.path("follows").booleanValue()) {
      String encoding = text(name, members, "encoding").orElse("identity");
      if (!ENCODINGS.contains(encoding)) {
        throw invalid(name, "`encoding` must be gzip or identity");
      }
      boolean gzip = encoding.equals("gzip");
      return new AttachmentInput.Follows(
          name,
          contentType,
          position,
          gzip,
          count(name, members, gzip ? "encoded_length" : "length"),
          digest);
    }
    if (data == null) {
      throw invalid(name, "it needs `data` as a string, `stub` or `follows`");
    }
    return new AttachmentInput.Inline(name, contentType, position, data);
  }

  /**
   * Decodes Base 64 directly from the request's bytes, so that the encoded text is never copied
   * into a string.
   */
  private static byte[] decode(String name, JsonParser parser) throws IOException {
    try {
      return parser.getBinaryValue();
    } catch (JsonProcessingException | IllegalArgumentException e) {
      throw invalid(name, "`data` must be Base 64");
    }
  }

  private static Optional<String> text(String name, ObjectNode members, String member) {
    JsonNode value = members.path(member);
    if (members.hasNonNull(member) && !(value.isTextual() && Utf8.isWellFormed(value.asText()))) {
      throw invalid(name, "`" + member + "` must be a string");
    }
    return Optional.ofNullable(value.textValue());
  }

  private static OptionalLong count(String name, ObjectNode members, String member) {
    if (!members.hasNonNull(member)) {
      return OptionalLong.empty();
    }
    JsonNode value = members.get(member);
    if (!value.isIntegralNumber() || !value.canConvertToLong() || value.longValue() < 0) {
      throw invalid(name, "`" + member + "` must be a whole number, 0 or more");
    }
    return OptionalLong.of(value.longValue());
  }

  private static ApiException invalid(String name, String why) {
    return ErrorCode.BAD_REQUEST.because("Invalid attachment data for " + name + ": " + why + ".");
  }
}
