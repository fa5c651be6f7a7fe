package io.viewstream.client.transfer;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import io.viewstream.client.transfer.ImportProgress.Remark;
import io.viewstream.client.transfer.ImportTarget.Stored;
import io.viewstream.common.json.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Writes batches to a database that has documents, so that no record ends up in it twice. */
final class RepeatedImport {
  private final ImportTarget database;
  private final BatchWriter writer;
  private final ImportProgress progress;
  private final WriteOptions options;
  private final boolean hasIdField;
  private final EarlierImports earlier;

  RepeatedImport(
      ImportTarget database,
      BatchWriter writer,
      ImportProgress progress,
      WriteOptions options,
      boolean hasIdField) {
    this.database = database;
    this.writer = writer;
    this.progress = progress;
    this.options = options;
    this.hasIdField = hasIdField;
    this.earlier = new EarlierImports(database);
  }

  void write(List<ImportRecord> batch) {
    IdentityHashMap<ImportRecord, Map<String, Stored>> copies;
    try {
      copies = earlier.copiesOf(batch.stream().filter(this::hasChosenId).toList());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Map<String, Stored> own = lookUp(copies.keySet());
    List<ImportRecord> rest = new ArrayList<>();
    for (ImportRecord record : batch) {
      Map<String, Stored> others = copies.get(record);
      if (others == null || mustWrite(record, Optional.ofNullable(own.get(record.id())), others)) {
        rest.add(record);
      } else {
        copies.remove(record);
      }
    }
    writer.write(rest, true);
    if (options.overwrites()) {
      deleteOthers(copies);
    }
  }

  /**
   * Whether the import chose the record's id. The file's own {@code _id} is the same in every
   * import.
   */
  private boolean hasChosenId(ImportRecord record) {
    return !record.isDeletion()
        && (record.kind() == ImportRecord.Kind.UNNAMED
            || (hasIdField && record.kind() == ImportRecord.Kind.NAMED));
  }

  /**
   * Decides on a record that has documents under other ids. If it is not to be written, this counts
   * it.
   */
  private boolean mustWrite(ImportRecord record, Optional<Stored> own, Map<String, Stored> others) {
    boolean unnamed = record.kind() == ImportRecord.Kind.UNNAMED;
    boolean hasOwn = own.filter(Stored::isLive).isPresent();
    boolean isThere =
        unnamed && others.values().stream().anyMatch(other -> other.hasContentOf(record));
    Optional<Map.Entry<String, Stored>> live =
        others.entrySet().stream().filter(other -> other.getValue().isLive()).findFirst();
    if (isThere && !(hasOwn && options.overwrites())) {
      progress.addPresent();
    } else if (hasOwn || (options.overwrites() && (live.isPresent() || !options.skipsDeleted()))) {
      return true;
    } else if (live.isEmpty()) {
      if (!unnamed && !options.skipsDeleted()) {
        return true;
      }
      progress.addPresent(Remark.STAYS_DELETED);
    } else if (unnamed && !live.get().getValue().wasNeverEdited()) {
      progress.addPresent(Remark.STAYS_EDITED);
    } else {
      progress.reject(
          record.file(),
          record.line(),
          "An import with other options stored it as `"
              + live.get().getKey()
              + "`. Pass --overwrite to replace that document, or import into a new database.");
    }
    return false;
  }

  /** Deletes a record's other documents only once its own is known to be stored. */
  private void deleteOthers(IdentityHashMap<ImportRecord, Map<String, Stored>> copies) {
    Map<String, Stored> own = lookUp(copies.keySet());
    Map<String, ImportRecord> deletions = new LinkedHashMap<>();
    copies.forEach(
        (record, others) -> {
          Stored written = own.get(record.id());
          others.forEach(
              (id, other) -> {
                if (other.isLive()
                    && written != null
                    && written.hasContentOf(record)
                    && !own.containsKey(id)) {
                  Map<String, byte[]> deleted = Map.of("_deleted", Json.bytes(BooleanNode.TRUE));
                  deletions.put(
                      id,
                      ImportRecord.made(record.file(), id, Optional.of(other.revision()), deleted));
                }
              });
        });
    if (!deletions.isEmpty()) {
      for (JsonNode result : database.write(List.copyOf(deletions.values()), true)) {
        progress.add(result.has("error") ? Remark.COPY_REMAINS : Remark.COPY_DELETED);
      }
    }
  }

  private Map<String, Stored> lookUp(Set<ImportRecord> records) {
    return records.isEmpty()
        ? Map.of()
        : database.lookUp(records.stream().map(ImportRecord::id).toList());
  }
}
