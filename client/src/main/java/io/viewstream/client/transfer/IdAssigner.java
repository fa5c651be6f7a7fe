package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.revision.Revision;
import io.viewstream.files.RecordConverter;
import io.viewstream.files.SourceRecord;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Gives each record its id: the field that the user chose, or else the record's own {@code _id}, or
 * else a hash of the record as the file has it. Types, new names and dropped fields do not change
 * that hash.
 */
final class IdAssigner {
  private static final Set<String> DROPPED =
      Set.of("_conflicts", "_deleted_conflicts", "_revs_info", "_local_seq");
  private static final Pattern RESERVED =
      Pattern.compile("_deleted|_revisions|_access|_replication_.*");

  private static final int MAX_NAMES_SHOWN = 10;

  private final RecordConverter converter;
  private final Optional<String> idField;
  private final List<String> drops;
  private final HashIds hashIds = new HashIds();

  IdAssigner(RecordConverter converter) {
    this.converter = converter;
    this.idField = converter.idField();
    this.drops = converter.drops();
  }

  /** Throws {@code ApiException} for a record that no database would take. */
  ImportRecord identify(String file, SourceRecord record) throws IOException {
    Map<String, byte[]> members = converter.convert(record);
    Optional<String> id =
        idField
            .or(
                () ->
                    Optional.of("_id")
                        .filter(name -> members.containsKey(name) && !drops.contains(name)))
            .map(field -> id(members, field));
    drops.forEach(members::remove);
    Optional<String> revision = revision(members);
    members.remove("_id");
    members.remove("_rev");
    members.keySet().removeIf(DROPPED::contains);
    if (id.isEmpty() || idField.filter(field -> !field.equals("_id")).isPresent()) {
      // The record gets a new id, to which its revision and history do not apply.
      members.remove("_revisions");
      revision = Optional.empty();
    }
    requireNoReservedName(members.keySet());
    if (id.isPresent()) {
      ImportRecord.Kind kind =
          members.containsKey("_revisions") ? ImportRecord.Kind.REVISION : ImportRecord.Kind.NAMED;
      return new ImportRecord(
          file, record, id.get(), kind, revision, members, record.attachments());
    }
    ImportRecord unnamed =
        new ImportRecord(
            file, record, "", ImportRecord.Kind.UNNAMED, revision, members, record.attachments());
    String made = hashIds.next(unnamed.contentHashWith(hashedMembers(record)));
    return new ImportRecord(
        file, record, made, unnamed.kind(), revision, members, record.attachments());
  }

  /**
   * Returns the members whose hash is the id. A content hash skips every name that begins with an
   * underscore, so those that are the user's data, such as {@code _class}, get a prefix. No record
   * with one could be imported without --drop or --rename.
   */
  static Map<String, byte[]> hashedMembers(SourceRecord record) {
    Map<String, byte[]> members = new LinkedHashMap<>();
    record
        .members()
        .forEach(
            (name, value) -> {
              boolean data = isRefused(name) && !name.equals("_rev") && !DROPPED.contains(name);
              members.put(data ? "\0" + name : name, value);
            });
    return members;
  }

  private static boolean isRefused(String name) {
    return name.startsWith("_") && !RESERVED.matcher(name).matches();
  }

  private static void requireNoReservedName(Set<String> names) {
    List<String> reserved =
        names.stream().filter(IdAssigner::isRefused).limit(MAX_NAMES_SHOWN).toList();
    if (!reserved.isEmpty()) {
      throw ErrorCode.DOC_VALIDATION.because(
          "A field's name may not begin with an underscore. Pass --drop %s, or --rename %s."
              .formatted(
                  String.join(",", reserved),
                  reserved.stream()
                      .map(name -> name + "=" + name.replaceFirst("^_+", ""))
                      .collect(Collectors.joining(","))));
    }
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
    if (value.size() == 1 && value.has("$oid")) {
      value = value.get("$oid");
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
              + "` is neither text nor a whole number. Pick the id with --id, which also takes a path such as `user.id`, or pass --drop _id.");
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
