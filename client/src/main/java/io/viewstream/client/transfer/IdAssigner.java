package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.revision.Revision;
import io.viewstream.files.DuplicateCounter;
import io.viewstream.files.SourceRecord;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Gives each record its id: the field that the user chose, or else the record's own {@code _id}, or
 * else a hash of its content.
 */
final class IdAssigner {
  private static final Set<String> DROPPED =
      Set.of("_conflicts", "_deleted_conflicts", "_revs_info", "_local_seq");
  private static final Pattern RESERVED =
      Pattern.compile("_deleted|_revisions|_access|_replication_.*");

  private final Optional<String> idField;
  private final DuplicateCounter duplicates = new DuplicateCounter();

  IdAssigner(Optional<String> idField) {
    this.idField = idField;
  }

  /** Throws {@code ApiException} for a record that no database would take. */
  ImportRecord identify(String file, SourceRecord record) throws IOException {
    Map<String, byte[]> members = record.members();
    Optional<String> id =
        idField
            .or(() -> Optional.of("_id").filter(members::containsKey))
            .map(field -> id(members, field));
    Optional<String> revision = revision(members);
    members.remove("_id");
    members.remove("_rev");
    members.keySet().removeIf(DROPPED::contains);
    if (id.isEmpty() || idField.filter(field -> !field.equals("_id")).isPresent()) {
      // The record gets a new id, to which its revision and history do not apply.
      members.remove("_revisions");
      revision = Optional.empty();
    }
    for (String name : members.keySet()) {
      if (name.startsWith("_") && !RESERVED.matcher(name).matches()) {
        throw ErrorCode.DOC_VALIDATION.because(
            "The field `" + name + "` begins with an underscore, which is reserved. Rename it.");
      }
    }
    if (id.isPresent()) {
      ImportRecord.Kind kind =
          members.containsKey("_revisions") ? ImportRecord.Kind.REVISION : ImportRecord.Kind.NAMED;
      return new ImportRecord(
          file, record.line(), id.get(), kind, revision, members, record.attachments());
    }
    byte[] hash =
        new ImportRecord(
                file,
                record.line(),
                "",
                ImportRecord.Kind.UNNAMED,
                revision,
                members,
                record.attachments())
            .contentHash();
    int occurrence = duplicates.count(ByteBuffer.wrap(hash).getLong());
    String made = HexFormat.of().formatHex(hash, 0, 16) + (occurrence == 1 ? "" : "-" + occurrence);
    return new ImportRecord(
        file,
        record.line(),
        made,
        ImportRecord.Kind.UNNAMED,
        revision,
        members,
        record.attachments());
  }

  /**
   * Reads the id from a field. If no member has exactly that name, its dots separate a path into
   * nested objects.
   */
  private static String id(Map<String, byte[]> members, String field) {
    List<String> path =
        members.containsKey(field) ? List.of(field) : List.of(field.split("\\.", -1));
    byte[] json = members.get(path.get(0));
    JsonNode value = json == null ? NullNode.getInstance() : Json.parse(json);
    for (String step : path.subList(1, path.size())) {
      value = value.path(step);
    }
    if (value.isNull()
        || value.isMissingNode()
        || (value.isTextual() && value.asText().isBlank())) {
      throw ErrorCode.ILLEGAL_DOCID.because("It has no `" + field + "` to take the id from.");
    }
    if (!value.isTextual() && !value.isIntegralNumber()) {
      throw ErrorCode.ILLEGAL_DOCID.because(
          "Its `"
              + field
              + "` is neither text nor a whole number. Pick the id with --id, which also takes a path such as `_id.$oid`.");
    }
    return DocumentIds.requireLegal(value.asText());
  }

  private static Optional<String> revision(Map<String, byte[]> members) {
    byte[] history = members.get("_revisions");
    if (history != null) {
      JsonNode revisions = Json.parse(history);
      return Optional.of(
          Revision.parse(
                  revisions.path("start").asText() + "-" + revisions.path("ids").path(0).asText())
              .toString());
    }
    return Optional.ofNullable(members.get("_rev"))
        .map(json -> Json.parse(json).asText())
        .filter(text -> !text.isEmpty())
        .map(text -> Revision.parse(text).toString());
  }
}
