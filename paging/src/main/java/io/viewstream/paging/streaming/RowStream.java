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
 * Sends all the rows of queries. A client that hangs up makes a write throw, which ends the scan.
 */
public final class RowStream {
  private static final int BATCH_ROWS = 2000;
  private static final int BATCH_BYTES = 1_000_000;
  private static final byte[] FIRST_SEPARATOR = {'\n'};
  private static final byte[] SEPARATOR = {',', '\n'};

  private final Listing listing;
  private final OutputStream out;

  /** The state that the answer's queries with {@code transaction=true} all keep to. */
  private Optional<String> state = Optional.empty();

  private final JsonBuilder json = new JsonBuilder(8192);

  public RowStream(Listing listing, OutputStream out) {
    this.listing = listing;
    this.out = out;
  }

  /** Queues punctuation, which is sent with the next rows. */
  public RowStream literal(String ascii) {
    json.literal(ascii);
    return this;
  }

  /** Sends an object with {@code rows}. {@code tokens} names the rest of one that is cut short. */
  public void object(Query query, Function<Query, String> tokens) throws IOException {
    Optional<Query> rest = rows(query, BATCH_ROWS, header -> header.open(json));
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

  /** Returns what is left if the query asked for one state and that state is gone. */
  private Optional<Query> rows(Query query, int batchRows, Consumer<ResultHeader> opener)
      throws IOException {
    ScanCursor cursor = new ScanCursor(listing, Scan.of(query));
    boolean oneState = query.has(Query.Option.ONE_STATE);
    long left = query.limit();
    boolean opened = false;
    do {
      if (opened) {
        // Only sending shows that the client has gone, and a long skip has nothing else to send.
        json.literal(left == query.limit() ? " " : "").drainTo(out);
        out.flush();
      }
      Optional<Query> rest = oneState ? Optional.of(cursor.remainder(left)) : Optional.empty();
      RowBatch batch = cursor.next((int) Math.min(left, batchRows), BATCH_BYTES);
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
