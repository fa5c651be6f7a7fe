package io.viewstream.query.documents;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.json.Json;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DatabaseSummary;
import io.viewstream.documents.document.PurgeLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Reads what {@code GET /{db}} says about databases. */
public final class DatabaseInfos {
  private final Namespace namespace;

  public DatabaseInfos(Namespace namespace) {
    this.namespace = namespace;
  }

  public List<ObjectNode> read(Reads reads, List<Database> databases) {
    List<PendingRead<DatabaseSummary>> summaries =
        databases.stream().map(database -> DatabaseSummary.start(reads, database.keys())).toList();
    List<PendingRead<Long>> purges =
        databases.stream().map(database -> PurgeLog.startCount(reads, database.keys())).toList();
    List<List<KeyRange>> ranges =
        databases.stream().map(database -> database.keys().ranges()).toList();
    Iterator<Long> estimates =
        namespace
            .transactor()
            .estimateBytes(ranges.stream().flatMap(List::stream).toList())
            .iterator();
    List<ObjectNode> infos = new ArrayList<>();
    for (Database database : databases) {
      DatabaseSummary summary = summaries.get(infos.size()).get();
      long estimate = ranges.get(infos.size()).stream().mapToLong(range -> estimates.next()).sum();
      ObjectNode info = Json.object().put("db_name", database.name());
      info.put("doc_count", summary.liveDocuments())
          .put("doc_del_count", summary.deletedDocuments());
      info.put("update_seq", namespace.sequenceFormat().format(summary.updateSequence()));
      info.put(
          "purge_seq",
          namespace.sequenceFormat().format(PurgeLog.asSequence(purges.get(infos.size()).get())));
      info.set("sizes", sizes(summary.externalBytes(), estimate));
      info.put("instance_start_time", database.instanceStartTime());
      ObjectNode props = withSharedMembers(info).putObject("props");
      if (database.keys().isPartitioned()) {
        props.put("partitioned", true);
      }
      infos.add(info);
    }
    return infos;
  }

  /**
   * The store frees space by itself, so all of it counts as active. An engine may estimate a small
   * database at 0 bytes, and then the size of its documents is the better estimate.
   */
  private static ObjectNode sizes(long external, long estimate) {
    long stored = estimate > 0 ? estimate : external;
    return Json.object().put("file", stored).put("external", external).put("active", stored);
  }

  /** Adds the members that are the same for every database. The store is one logical copy. */
  private ObjectNode withSharedMembers(ObjectNode info) {
    info.put("compact_running", false)
        .put("disk_format_version", namespace.knownLevel().get().number());
    info.putObject("cluster").put("q", namespace.lanes()).put("n", 1).put("w", 1).put("r", 1);
    return info;
  }
}
