package io.viewstream.find.scan;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.document.Document;
import io.viewstream.documents.document.DocumentReader;
import io.viewstream.mango.json.FieldPath;
import io.viewstream.mango.json.JsonSlice;
import io.viewstream.mango.plan.IndexScan;
import io.viewstream.mango.plan.NamedIndex;
import io.viewstream.mango.plan.Plan;
import io.viewstream.mango.request.FindQuery;
import io.viewstream.mango.request.FindQuery.Flag;
import io.viewstream.store.PendingRead;
import io.viewstream.store.Reads;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Gives a plan's matches one at a time. It holds one batch of rows, and reads the next in a new
 * transaction, so it can go on for any length of time in bounded memory. It is for one thread.
 */
public final class MatchCursor {
  static final int MAX_BATCH_ROWS = 2000;

  /** A batch has this many times the rows that the query wants, or that the last batch had. */
  private static final int GROWTH = 4;

  /** The least rows in the first batch of a scan in which only some rows match. */
  private static final int FIRST_FILTERED_ROWS = 100;

  /**
   * One result, with the points on both sides of its row. They are named in the cursor's direction.
   */
  public record Match(byte[] json, Place before, Place after) {}

  private final IndexAccess access;
  private final FindQuery query;
  private final Plan plan;
  private final ReadRequest request;
  private final Effort effort;
  private final Consumer<NamedIndex> onIncomplete;
  private final boolean reverse;
  private final boolean matchesBodies;

  /** Where the next batch begins. It is empty once the last one has been read. */
  private Optional<Place> next;

  private Iterator<Candidates.Candidate> batch = Collections.emptyIterator();
  private final Map<String, Optional<byte[]>> firstPositions = new HashMap<>();
  private int scanIndex;
  private int rowsOfLastBatch;
  private int rangesAhead = RangeRows.MAX_RANGES;
  private long skipped;
  private long given;

  /** {@code onIncomplete} is told of an index that turns out to lack documents. */
  MatchCursor(
      IndexAccess access,
      Plan plan,
      ReadRequest request,
      Effort effort,
      Consumer<NamedIndex> onIncomplete) {
    this.access = access;
    this.query = access.query();
    this.plan = plan;
    this.request = request;
    this.effort = effort;
    this.onIncomplete = onIncomplete;
    this.reverse = query.sort().descending() != request.backward();
    this.matchesBodies =
        plan.scans().stream().noneMatch(IndexScan::mayRepeat)
            && query.selector().fields().noneMatch(FieldPath::isMetadata);
    this.next = request.from().or(() -> Optional.of(Place.startOf(0, reverse)));
  }

  /** Returns the next match that is not skipped, or empty at the end. */
  public Optional<Match> next() {
    while (batch.hasNext() || next.isPresent()) {
      if (!batch.hasNext()) {
        effort.tick();
        readBatch();
        continue;
      }
      Candidates.Candidate candidate = batch.next();
      effort.examineKey();
      if (!isMatch(candidate)) {
        continue;
      }
      if (skipped < request.skip()) {
        skipped++;
        continue;
      }
      given++;
      byte[] position = candidate.row().position();
      return Optional.of(
          new Match(
              render(candidate),
              Place.past(scanIndex, position, !reverse),
              Place.past(scanIndex, position, reverse)));
    }
    return Optional.empty();
  }

  /** Returns how many matches the cursor has passed over. */
  long skipped() {
    return skipped;
  }

  private void readBatch() {
    RangeRows.Request rows = nextRows(0);
    NamedIndex index = rows.scan().index();
    accept(
        access.read(
            index,
            (reads, stored) -> {
              PendingRead<Boolean> incomplete = stored.startIsIncomplete(reads);
              PendingRead<RangeRows> started = rows.start(reads, stored.rows());
              if (incomplete.get()) {
                onIncomplete.accept(index);
              }
              return load(reads, rows, started.get());
            }));
  }

  /** Says which rows the next batch needs, or at least {@code minRows} of them. */
  RangeRows.Request nextRows(int minRows) {
    Place from = next.orElseThrow();
    IndexScan scan = plan.scans().get(from.scan());
    int rows = scan.isExact() ? matchesToRead() : filteredRowsToRead();
    return new RangeRows.Request(
        scan, from, reverse, Math.max(minRows, Math.min(rows, batchLimit())), rangesAhead);
  }

  /** Completes a batch from the rows that {@link #nextRows} asked for. It changes nothing here. */
  Candidates load(Reads reads, RangeRows.Request rows, RangeRows read) {
    IndexScan scan = rows.scan();
    Candidates.Demand demand =
        new Candidates.Demand(
            request.skip() - skipped,
            Math.min(batchLimit(), scan.decides() ? matchesToRead() : filteredRowsToRead()),
            scan.covers(query.fields()));
    return Candidates.load(
        new DocumentReader(reads, access.indexes().database().keys()),
        access.namespace().environment(),
        rows,
        read,
        demand);
  }

  /** Takes the result of {@link #load}, once its transaction has ended. */
  void accept(Candidates candidates) {
    scanIndex = next.orElseThrow().scan();
    batch = candidates.rows().iterator();
    firstPositions.clear();
    rowsOfLastBatch = candidates.resume().isPresent() ? candidates.rows().size() : 0;
    rangesAhead =
        candidates.resume().isPresent()
            ? Math.min(RangeRows.MAX_RANGES, GROWTH * candidates.rangesReached())
            : RangeRows.MAX_RANGES;
    int following = scanIndex + (request.backward() ? -1 : 1);
    next =
        candidates
            .resume()
            .or(
                () ->
                    Optional.of(Place.startOf(following, reverse))
                        .filter(unused -> following >= 0 && following < plan.scans().size()));
  }

  private int matchesToRead() {
    long left =
        Math.min(MAX_BATCH_ROWS, request.skip() - skipped)
            + Math.min(MAX_BATCH_ROWS, request.wanted() - given);
    return (int) Math.max(1, left);
  }

  private int filteredRowsToRead() {
    return Math.max(FIRST_FILTERED_ROWS, GROWTH * Math.max(matchesToRead(), rowsOfLastBatch));
  }

  /** Large documents end a batch early, and reading the records of many more would be wasted. */
  private int batchLimit() {
    int max = access.namespace().environment().limit(MAX_BATCH_ROWS);
    return rowsOfLastBatch == 0
        ? max
        : Math.min(max, Math.max(FIRST_FILTERED_ROWS, GROWTH * rowsOfLastBatch));
  }

  /** A document is always matched, since it may have changed since its row was written. */
  private boolean isMatch(Candidates.Candidate candidate) {
    if (!(candidate instanceof Candidates.Loaded loaded)) {
      return candidate instanceof Candidates.Accepted;
    }
    effort.examineDocument();
    IndexScan scan = plan.scans().get(scanIndex);
    Document document = loaded.document();
    JsonSlice json = JsonSlice.of(matchesBodies ? document.body() : wholeJson(document));
    return (!scan.mayRepeat() || isFirstRow(scan, loaded, json)) && scan.selector().matches(json);
  }

  private boolean isFirstRow(IndexScan scan, Candidates.Loaded loaded, JsonSlice json) {
    return firstPositions
        .computeIfAbsent(loaded.document().id(), id -> scan.firstPosition(id, json))
        .filter(first -> Arrays.equals(first, loaded.row().position()))
        .isPresent();
  }

  private byte[] render(Candidates.Candidate candidate) {
    if (candidate instanceof Candidates.Loaded loaded) {
      return query.fields().apply(wholeJson(loaded.document()));
    }
    IndexScan scan = plan.scans().get(scanIndex);
    return scan.project(query.fields(), Candidates.valuesOf(scan, candidate.row()));
  }

  private byte[] wholeJson(Document document) {
    JsonBuilder json = document.open();
    if (query.has(Flag.CONFLICTS)) {
      document.appendConflicts(json);
    }
    return json.literal("}").toArray();
  }
}
