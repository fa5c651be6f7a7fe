package io.viewstream.feeds.live;

import io.viewstream.documents.keys.GenerationKeys;
import io.viewstream.index.rows.DocumentRows;
import io.viewstream.index.rows.RowChange;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.MultiRangeScanner;
import io.viewstream.query.views.ViewQuery;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * A result of rows, which are sent by document. The log has all rows of a changed document, so only
 * the first result is read from the view.
 *
 * @param rest the part of the first result that the client lacks
 */
record RowResult(LiveQuery query, Optional<Scan> rest) implements Result {
  private static final int ROWS_PER_READ = 2000;
  private static final int DOCUMENTS_PER_LOOK_UP = 100;

  @Override
  public boolean hasUnread() {
    return rest.isPresent();
  }

  @Override
  public Output apply(List<RowChange> changes) {
    Map<String, RowChange> latest = new LinkedHashMap<>();
    changes.stream()
        .filter(query::isTouchedBy)
        .forEach(change -> latest.put(change.documentId(), change));
    return new Output(
        latest.values().stream().map(change -> line(change.documentId(), change.rows())).toList(),
        this);
  }

  private byte[] line(String id, List<ViewRow> rows) {
    return Lines.document(
        id,
        rows.stream()
            .filter(row -> query.covers(row.position()))
            .sorted(Comparator.comparing(ViewRow::position, query.order()))
            .toList());
  }

  @Override
  public Output read(ViewQuery view) {
    return view.index().readStale((reads, generation) -> read(view, reads, generation));
  }

  private Output read(ViewQuery view, Reads reads, GenerationKeys generation) {
    Scan scan = rest.orElseThrow();
    int maxRows = view.index().environment().limit(ROWS_PER_READ);
    MultiRangeScanner scanner =
        new MultiRangeScanner(
            reads, generation.rows(view.location().slot()), scan, maxRows, MAX_READ_BYTES);
    if (scan.from().isEmpty() && scanner.resume().isEmpty()) {
      List<byte[]> lines = new ArrayList<>();
      byDocument(scanner.found()).forEach((id, rows) -> lines.add(line(id, rows)));
      return new Output(lines, new RowResult(query, Optional.empty()));
    }
    return gather(new DocumentRows(reads, generation, view.location()), scan, scanner);
  }

  static Map<String, List<ViewRow>> byDocument(List<MultiRangeScanner.Found> found) {
    return found.stream()
        .map(RowResult::rowOf)
        .collect(
            Collectors.groupingBy(ViewRow::documentId, LinkedHashMap::new, Collectors.toList()));
  }

  /**
   * In a result of several batches, a document's rows may lie in any of them. So its rows are
   * looked up, and it is sent where the scan meets the first of them.
   */
  private Output gather(DocumentRows documents, Scan scan, MultiRangeScanner scanner) {
    List<MultiRangeScanner.Found> found = scanner.found();
    List<byte[]> lines = new ArrayList<>();
    long bytes = 0;
    for (int from = 0; from < found.size(); from += DOCUMENTS_PER_LOOK_UP) {
      List<MultiRangeScanner.Found> some =
          found.subList(from, Math.min(found.size(), from + DOCUMENTS_PER_LOOK_UP));
      Map<String, DocumentRows.Listed> listed = documents.list(byDocument(some).keySet());
      Map<String, List<byte[]>> inQuery = new HashMap<>();
      Map<String, PendingRead<List<ViewRow>>> started = new LinkedHashMap<>();
      Optional<Continuation> cut = Optional.empty();
      for (MultiRangeScanner.Found each : some) {
        ViewRow row = rowOf(each);
        DocumentRows.Listed all =
            listed.getOrDefault(
                row.documentId(), new DocumentRows.Listed(List.of(row.position()), 0));
        List<byte[]> own =
            inQuery.computeIfAbsent(
                row.documentId(),
                unused ->
                    all.positions().stream().filter(query::covers).sorted(query.order()).toList());
        if (Arrays.equals(own.get(0), row.position())) {
          started.put(
              row.documentId(), own.size() == 1 ? () -> List.of(row) : documents.start(own));
          bytes += own.size() == 1 ? each.value().length : all.storedBytes();
          if (bytes > MAX_READ_BYTES) {
            cut = Optional.of(scan.past(each.rangeIndex(), each.position()));
            break;
          }
        }
      }
      started.forEach((id, rows) -> lines.add(line(id, rows.get())));
      if (cut.isPresent()) {
        return new Output(lines, new RowResult(query, cut.map(scan::from)));
      }
    }
    return new Output(lines, new RowResult(query, scanner.resume().map(scan::from)));
  }

  private static ViewRow rowOf(MultiRangeScanner.Found found) {
    return new ViewRow(found.position(), found.value());
  }
}
