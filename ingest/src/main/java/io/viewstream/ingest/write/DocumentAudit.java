package io.viewstream.ingest.write;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import io.viewstream.documents.document.PurgeLog;
import java.util.List;

/**
 * Records purges, and the saved edits of design documents and of users' records in the audit log.
 */
final class DocumentAudit {
  private DocumentAudit() {}

  /**
   * Call this once for each transaction that has committed. {@code results} are those of the first
   * of the edits.
   */
  static void record(String database, User user, List<Edit> edits, List<EditResult> results) {
    boolean holdsUsers = database.equals(Database.USERS);
    for (int i = 0; i < results.size(); i++) {
      if (results.get(i) instanceof EditResult.Saved saved && saved.isNew()) {
        Edit edit = edits.get(i);
        if (DocumentIds.isDesign(edit.id())) {
          entry("design", database, user, edit, saved).record();
        } else if (holdsUsers && !DocumentIds.isLocal(edit.id())) {
          AuditEntry entry = entry("user", database, user, edit, saved);
          if (!edit.deleted()) {
            entry.with("roles", Json.parse(edit.body()).path("roles"));
          }
          entry.record();
        }
      }
    }
  }

  /** Call this once for each transaction of a request that has purged these revisions. */
  static void recordPurges(String database, List<PurgeLog.Entry> purges) {
    List<String> ids =
        purges.stream()
            .filter(purge -> !purge.revisions().isEmpty())
            .map(PurgeLog.Entry::id)
            .toList();
    if (!ids.isEmpty()) {
      ArrayNode named = Json.array();
      ids.stream()
          .filter(id -> DocumentIds.isDesign(id) || database.equals(Database.USERS))
          .forEach(named::add);
      AuditEntry.of("documents_purged")
          .with("db", database)
          .with("count", ids.size())
          .with("ids", named)
          .record();
    }
  }

  private static AuditEntry entry(
      String kind, String database, User user, Edit edit, EditResult.Saved saved) {
    return AuditEntry.of(kind + (edit.deleted() ? "_deleted" : "_saved"))
        .by(user.name())
        .with("db", database)
        .with("id", edit.id())
        .with("rev", saved.revision().toString());
  }
}
