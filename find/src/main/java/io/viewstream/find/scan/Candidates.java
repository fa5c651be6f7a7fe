package io.viewstream.find.scan;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.apple.foundationdb.tuple.Tuple;
import io.viewstream.common.background.Environment;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.documents.document.DocumentRecord;
import io.viewstream.documents.revision.Leaf;
import io.viewstream.index.rows.ViewRow;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.plan.IndexScan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * One batch of a scan's rows, each with what it takes to tell whether it is a result.
 *
 * @param resume where the scan goes on, or empty if it has no further rows
 */
record Candidates(List<Candidate> rows, Optional<Place> resume, int rangesReached) {
  /** A batch ends after this many bytes of bodies that are stored apart from their records. */
  private static final int MAX_BODY_BYTES = 2_000_000;

  /** A regular expression on the keys may be slow, and a transaction has five seconds. */
  private static final Duration FILTER_TIME = Duration.ofSeconds(1);

  /** One row. */
  sealed interface Candidate {
    RangeRows.Row row();
  }

  /** The row shows that its document does not match, or the document has been deleted. */
  record Rejected(RangeRows.Row row) implements Candidate {}

  /** The row shows that its document matches, and the query needs no more than the row. */
  record Accepted(RangeRows.Row row) implements Candidate {}

  /** The document has to be matched. */
  record Loaded(RangeRows.Row row, Document document) implements Candidate {}

  /**
   * What a cursor needs of the next batch.
   *
   * @param toSkip how many matches it passes over, and so needs no documents of
   * @param maxCandidates the batch ends after this many rows that may match
   * @param covered whether the rows hold all that the results show
   */
  record Demand(long toSkip, int maxCandidates, boolean covered) {}

  /** Tests the rows, and reads the documents of those that need them. */
  static Candidates load(
      DocumentReader reader,
      Environment environment,
      RangeRows.Request request,
      RangeRows read,
      Demand demand) {
    IndexScan scan = request.scan();
    long deadline = environment.nanoTime() + FILTER_TIME.toNanos();
    List<Optional<Candidate>> decided = new ArrayList<>(read.rows().size());
    List<String> ids = new ArrayList<>();
    int admitted = 0;
    for (RangeRows.Row row : read.rows()) {
      boolean filters = !row.exact() && scan.filtersRows();
      if (filters && !scan.admits(valuesOf(scan, row))) {
        decided.add(Optional.of(new Rejected(row)));
      } else if (admitted++ < demand.toSkip ? scan.decides() : demand.covered) {
        decided.add(Optional.of(new Accepted(row)));
      } else {
        decided.add(Optional.empty());
        ids.add(idOf(scan, row));
      }
      if (admitted == demand.maxCandidates || (filters && environment.nanoTime() - deadline > 0)) {
        break;
      }
    }
    Iterator<Optional<Document>> documents = readWinners(reader, ids).iterator();
    List<Candidate> rows = new ArrayList<>(decided.size());
    for (int i = 0;
        i < decided.size() && (decided.get(i).isPresent() || documents.hasNext());
        i++) {
      RangeRows.Row row = read.rows().get(i);
      rows.add(
          decided
              .get(i)
              .orElseGet(
                  () ->
                      documents
                          .next()
                          .<Candidate>map(document -> new Loaded(row, document))
                          .orElseGet(() -> new Rejected(row))));
    }
    return new Candidates(
        rows,
        rows.size() < read.rows().size()
            ? Optional.of(request.past(rows.get(rows.size() - 1).row()))
            : read.resume(),
        read.rangesReached());
  }

  /** Reads as many of the first documents as fit in a batch. One that is deleted gives empty. */
  private static List<Optional<Document>> readWinners(DocumentReader reader, List<String> ids) {
    List<Optional<DocumentReader.Wanted>> winners = new ArrayList<>(ids.size());
    List<DocumentReader.Wanted> live = new ArrayList<>(ids.size());
    long bytes = 0;
    for (Optional<DocumentRecord> record : reader.records(ids)) {
      Optional<DocumentReader.Wanted> winner =
          record.filter(found -> !found.winner().deleted()).map(DocumentReader.Wanted::winnerOf);
      winners.add(winner);
      if (winner.isPresent()) {
        Leaf leaf = winner.get().leaf();
        live.add(winner.get());
        bytes += winner.get().record().holdsBodyOf(leaf) ? leaf.stubBytes() : leaf.storedBytes();
      }
      if (bytes >= MAX_BODY_BYTES) {
        break;
      }
    }
    Iterator<Document> documents = reader.documents(live).iterator();
    List<Optional<Document>> found = new ArrayList<>(winners.size());
    winners.forEach(winner -> found.add(winner.map(unused -> documents.next())));
    return found;
  }

  /** Returns the values that a row holds, for {@link IndexScan#admits}. */
  static JsonSlice valuesOf(IndexScan scan, RangeRows.Row row) {
    byte[] key =
        scan.index().isAllDocs()
            ? "[null]".getBytes(UTF_8)
            : new ViewRow(row.position(), row.value()).key();
    return IndexScan.valuesOf(key, idOf(scan, row));
  }

  private static String idOf(IndexScan scan, RangeRows.Row row) {
    return scan.index().isAllDocs()
        ? Tuple.fromBytes(row.position()).getString(0)
        : new ViewRow(row.position(), row.value()).documentId();
  }
}
