package io.viewstream.backup.migrate;

import io.viewstream.documents.document.Database;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.RangeResult;
import java.util.List;
import java.util.function.Consumer;

/** Walks over ranges of any size, with one transaction for each page. */
final class Scans {
  private static final int PAGE_ROWS = 10_000;
  private static final int PAGE_BYTES = 1_000_000;

  private Scans() {}

  static void forEachPage(Namespace namespace, KeyRange range, Consumer<List<KeyValue>> action) {
    KeyRange unread = range;
    while (true) {
      RangeRead read = new RangeRead(unread, PAGE_ROWS, PAGE_BYTES, false);
      RangeResult page = namespace.transactor().read(reads -> reads.range(read));
      action.accept(page.rows());
      if (!page.more()) {
        return;
      }
      unread = unread.after(page.lastRow().key());
    }
  }

  static void forEachDatabase(Namespace namespace, Consumer<Database> action) {
    Subspace names = namespace.keys().databases();
    forEachPage(
        namespace,
        names.range(),
        rows ->
            rows.forEach(
                row ->
                    action.accept(
                        Database.decode(
                            namespace, names.elements(row.key()).getString(0), row.value()))));
  }
}
