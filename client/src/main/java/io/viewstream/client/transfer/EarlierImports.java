package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.transfer.ImportTarget.Stored;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.Utf8;
import io.viewstream.files.ReadOptions.ColumnType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the documents that an earlier import made of the same records under other ids. That import
 * may have had another {@code --id}, or none. Or it was made by the first release, which hashed a
 * record after its cells were converted. No import records its options, so they are worked out from
 * a sample of the stored documents.
 */
final class EarlierImports {
  private static final int SAMPLE_DOCUMENTS = 50;
  private static final int PROBED_RECORDS = 5;
  private static final int PROBED_FIELDS = 50;
  private static final int MAX_TYPINGS = 8;
  private static final int MAX_ID_BYTES = 500;

  /** An id that an earlier import may have given to a record. */
  private record Candidate(String id, boolean isHash) {}

  private final ImportTarget database;
  private final HashIds hashIds = new HashIds();
  private final Set<String> surveyedFiles = new HashSet<>();
  private final Set<String> idFields = new LinkedHashSet<>();

  /** The columns' types in each earlier import, by the columns that were not text in it. */
  private final Map<Set<String>, Map<String, ColumnType>> typings = new LinkedHashMap<>();

  EarlierImports(ImportTarget database) {
    this.database = database;
  }

  /** Returns the other documents of each record that has any, by their ids. Some may be deleted. */
  IdentityHashMap<ImportRecord, Map<String, Stored>> copiesOf(List<ImportRecord> records)
      throws IOException {
    IdentityHashMap<ImportRecord, Map<String, Stored>> copies = new IdentityHashMap<>();
    if (!records.isEmpty() && surveyedFiles.add(records.get(0).file())) {
      findIdFields(records);
      findTypings(records.get(0));
    }
    List<List<Candidate>> candidates = new ArrayList<>();
    // A record without its dropped fields may equal another record, whose document is no copy of
    // it.
    Set<String> ownIds = records.stream().map(ImportRecord::id).collect(Collectors.toSet());
    for (ImportRecord record : records) {
      candidates.add(
          candidatesOf(record).stream()
              .filter(candidate -> !(candidate.isHash && ownIds.contains(candidate.id)))
              .toList());
    }
    Map<String, Stored> stored =
        lookUp(candidates.stream().flatMap(List::stream).map(Candidate::id).toList());
    for (int i = 0; i < records.size(); i++) {
      ImportRecord record = records.get(i);
      for (Candidate candidate : candidates.get(i)) {
        Stored found = stored.get(candidate.id);
        if (found != null && (candidate.isHash || isFormOf(record, found))) {
          copies.computeIfAbsent(record, unused -> new LinkedHashMap<>()).put(candidate.id, found);
        }
      }
    }
    return copies;
  }

  private List<Candidate> candidatesOf(ImportRecord record) throws IOException {
    List<Map<String, byte[]>> forms =
        new ArrayList<>(List.of(IdAssigner.hashedMembers(record.source()), record.members()));
    record
        .source()
        .cells()
        .ifPresent(
            cells ->
                typings.values().forEach(types -> cells.convertedTo(types).ifPresent(forms::add)));
    Set<ByteBuffer> seen = new HashSet<>();
    List<Candidate> candidates = new ArrayList<>();
    for (Map<String, byte[]> members : forms) {
      byte[] hash = record.contentHashWith(members);
      if (seen.add(ByteBuffer.wrap(hash))) {
        candidates.add(new Candidate(hashIds.next(hash), true));
      }
    }
    idFields.forEach(
        field -> idIn(record, field).ifPresent(id -> candidates.add(new Candidate(id, false))));

    candidates.removeIf(candidate -> candidate.id.equals(record.id()));
    return candidates;
  }

  /** A field has served as the id if one of a few records is stored under that field's value. */
  private void findIdFields(List<ImportRecord> records) {
    for (int i = 0; i < records.size(); i += 1 + records.size() / PROBED_RECORDS) {
      ImportRecord record = records.get(i);
      Map<String, String> ids = new LinkedHashMap<>();
      record.source().members().keySet().stream()
          .limit(PROBED_FIELDS)
          .forEach(field -> idIn(record, field).ifPresent(id -> ids.put(field, id)));
      Map<String, Stored> stored = lookUp(List.copyOf(ids.values()));
      ids.forEach(
          (field, id) -> {
            Stored found = stored.get(id);
            if (found != null && isFormOf(record, found)) {
              idFields.add(field);
            }
          });
    }
  }

  /**
   * Hashes are evenly spread, so any run of them is a fair sample of the imports that made them.
   */
  private void findTypings(ImportRecord record) {
    if (record.source().cells().isEmpty()) {
      return;
    }
    List<String> sample =
        Stream.of("4", "c")
            .flatMap(first -> database.idsFrom(first, SAMPLE_DOCUMENTS).stream())
            .collect(Collectors.toCollection(ArrayList::new));
    sample.addAll(database.idsFrom("0", SAMPLE_DOCUMENTS));
    sample.removeIf(id -> !HashIds.FORM.matcher(id).matches());
    for (Stored stored : lookUp(sample).values()) {
      Map<String, ColumnType> types = stored.content().map(StoredContent::types).orElse(Map.of());
      boolean fits =
          !types.isEmpty() && record.source().members().keySet().containsAll(types.keySet());
      if (fits && (typings.size() < MAX_TYPINGS || typings.containsKey(types.keySet()))) {
        // A null says nothing about its column, so the later types of the enum win over a number.
        Map<String, ColumnType> merged =
            typings.computeIfAbsent(types.keySet(), unused -> new HashMap<>());
        types.forEach(
            (column, type) ->
                merged.merge(column, type, (one, other) -> one.compareTo(other) > 0 ? one : other));
      }
    }
  }

  private Map<String, Stored> lookUp(List<String> ids) {
    return ids.isEmpty() ? Map.of() : database.lookUp(ids);
  }

  private static boolean isFormOf(ImportRecord record, Stored stored) {
    return stored.content().filter(content -> content.isFormOf(record)).isPresent();
  }

  private static Optional<String> idIn(ImportRecord record, String field) {
    return Optional.ofNullable(record.source().members().get(field))
        .filter(json -> json.length <= MAX_ID_BYTES)
        .map(Json::parse)
        .map(value -> value.has("$oid") ? value.get("$oid") : value)
        .filter(value -> value.isTextual() || value.isIntegralNumber())
        .map(JsonNode::asText)
        .filter(id -> !id.isBlank() && !id.startsWith("_") && Utf8.isWellFormed(id));
  }
}
