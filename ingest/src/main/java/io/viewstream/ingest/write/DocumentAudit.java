package io.viewstream.ingest.write;

import io.viewstream.common.json.Json;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.access.User;
import io.viewstream.documents.document.Database;
import io.viewstream.documents.document.DocumentIds;
import java.util.List;

/** Records the saved edits of design documents and of users' records in the audit log. */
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

  private static AuditEntry entry(
      String kind, String database, User user, Edit edit, EditResult.Saved saved) {
    return AuditEntry.of(kind + (edit.deleted() ? "_deleted" : "_saved"))
        .by(user.name())
        .with("db", database)
        .with("id", edit.id())
        .with("rev", saved.revision().toString());
  }
}
