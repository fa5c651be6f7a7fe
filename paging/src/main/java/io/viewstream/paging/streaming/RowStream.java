package io.viewstream.paging.streaming;

import io.viewstream.common.json.JsonBuilder;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.ResultRow;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.paging.scan.ScanCursor;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Streams all the rows of one or more queries, in batches of up to 2,000 rows or about 1 MB. If the
 * client disconnects, the next write throws, which ends the scan.
 */
public final class RowStream {
  public static final int BATCH_ROWS = 2000;
  private static final int BATCH_BYTES = 1_000_000;

  /**
   * With {@code transaction=true}, one transaction reads this many documents by id, with this many
   * bytes. That is enough for any batch that was written atomically.
   */
  public static final int SNAPSHOT_DOCUMENTS = 5000;

  public static final int SNAPSHOT_BYTES = 16_000_000;

  private static final byte[] FIRST_SEPARATOR = {'\n'};
  private static final byte[] SEPARATOR = {',', '\n'};

  private final Listing listing;
  private final OutputStream out;
  private final int rowsPerBatch;

  /**
   * The state of the data that all of the answer's queries with {@code transaction=true} must be
   * read in.
   */
  private Optional<String> state = Optional.empty();

  private final JsonBuilder json = new JsonBuilder(8192);

  public RowStream(Listing listing, OutputStream out) {
    this(listing, out, BATCH_ROWS);
  }

  public RowStream(Listing listing, OutputStream out, int rowsPerBatch) {
    this.rowsPerBatch = rowsPerBatch;
    this.listing = listing;
    this.out = out;
  }

  /** Queues punctuation, which is sent with the next rows. */
  public RowStream literal(String ascii) {
    json.literal(ascii);
    return this;
  }

  /**
   * Sends an object with {@code rows}. If the query has {@code transaction=true} and the data
   * changes, the object ends early, and its {@code next} is the bookmark that {@code tokens} makes
   * for the rest of the query.
   */
  public void object(Query query, Function<Query, String> tokens) throws IOException {
    Optional<Query> rest = rows(query, rowsPerBatch, header -> header.open(json));
    json.literal("\n]");
    rest.ifPresent(
        remainder ->
            json.literal(",\"transaction\":\"timeout\",\"next\":").string(tokens.apply(remainder)));
    json.literal("}");
  }

  /** Sends the rows as a bare array. */
  public void array(Query query, int rowsPerTransaction) throws IOException {
    rows(query.without(Query.Option.ONE_STATE), rowsPerTransaction, header -> json.literal("["));
    json.literal("\n]");
  }

  public void finish() throws IOException {
    json.literal("\n").drainTo(out);
  }

  /**
   * Sends a query's rows. If the query asks for one state of the data and that state changes, it
   * stops and returns a query for the rows not sent.
   */
  private Optional<Query> rows(Query query, int batchRows, Consumer<ResultHeader> opener)
      throws IOException {
    ScanCursor cursor = new ScanCursor(listing, Scan.of(query));
    boolean oneState = query.has(Query.Option.ONE_STATE);
    boolean readsSnapshot = oneState && Scan.of(query).isKeyed();
    long left = query.limit();
    boolean opened = false;
    do {
      if (opened) {
        // Only a write reveals that the client has gone, so a long skip sends spaces.
        json.literal(left == query.limit() ? " " : "").drainTo(out);
        out.flush();
      }
      Optional<Query> rest = oneState ? Optional.of(cursor.remainder(left)) : Optional.empty();
      RowBatch batch =
          readsSnapshot
              // One row more is asked for, because only a batch with room left shows that the ids
              // have ended.
              ? cursor.next((int) Math.min(left, SNAPSHOT_DOCUMENTS + 1), SNAPSHOT_BYTES)
              : cursor.next((int) Math.min(left, batchRows), BATCH_BYTES);
      if (!opened) {
        opened = true;
        opener.accept(batch.header());
      }
      if (oneState && state.isEmpty()) {
        state = batch.header().state();
      }
      if (oneState && (state.isEmpty() || !batch.header().state().equals(state))) {
        return rest;
      }
      for (ResultRow row : batch.rows()) {
        json.raw(left-- == query.limit() ? FIRST_SEPARATOR : SEPARATOR).raw(row.json());
      }
      json.drainTo(out);
    } while (left > 0 && !cursor.isDone());
    return Optional.empty();
  }
}
