package io.viewstream.ingest.write;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.LocalDocument;
import io.viewstream.documents.keys.DatabaseKeys;
import io.viewstream.documents.revision.Revision;
import io.viewstream.store.Transaction;
import java.util.regex.Pattern;

/**
 * Writes {@code _local} documents, which have no revision tree and no events. As in CouchDB, their
 * edits never conflict and their attachments are dropped.
 */
final class LocalEdits {
  private static final Pattern REVISION = Pattern.compile("0-[0-9]{1,18}");

  private LocalEdits() {}

  static EditResult apply(Transaction transaction, DatabaseKeys keys, Edit edit) {
    if (edit.deleted()) {
      LocalDocument.delete(transaction, keys, edit.id());
      return new EditResult.Saved(edit.id(), numbered(0));
    }
    Revision named = edit.revision().orElse(numbered(0));
    if (!REVISION.matcher(named.toString()).matches()) {
      return new EditResult.Refused(
          edit.id(),
          ErrorCode.BAD_REQUEST.because(
              "Invalid rev format: that of a local document is 0- and a number."));
    }
    Revision revision = numbered(Long.parseLong(named.hash()) + 1);
    LocalDocument.save(transaction, keys, edit.id(), revision, edit.body());
    return new EditResult.Saved(edit.id(), revision);
  }

  private static Revision numbered(long number) {
    return new Revision(0, Long.toString(number));
  }
}
