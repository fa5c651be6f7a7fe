package io.viewstream.functions;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.json.Json;
import io.viewstream.common.json.JsonBuilder;
import io.viewstream.documents.access.UserRecords;
import io.viewstream.javascript.ListHost;
import io.viewstream.paging.request.Query;
import io.viewstream.paging.request.Scan;
import io.viewstream.paging.scan.Listing;
import io.viewstream.paging.scan.ResultHeader;
import io.viewstream.paging.scan.RowBatch;
import io.viewstream.paging.scan.ScanCursor;
import io.viewstream.query.freshness.IndexRedefinedException;
import java.util.List;
import java.util.Optional;

/**
 * Reads the rows of a list function in batches of up to 1,000 rows or about 1 MB. No transaction
 * stays open between two batches.
 */
final class ListRows {
  private static final int BATCH_ROWS = 1000;
  private static final int BATCH_BYTES = 1_000_000;

  private final ScanCursor cursor;
  private final boolean needsOneState;
  private final List<String> secrets;
  private final int batchRows;
  private final ResultHeader header;
  private long rowsLeft;

  /** The batch that has been read and not yet taken. */
  private Optional<RowBatch> unread;

  /**
   * Reads the first batch, which has the header. It throws {@link IndexRedefinedException} if the
   * view changes meanwhile.
   */
  ListRows(Listing listing, Query query, String databaseName, Environment environment) {
    cursor = new ScanCursor(listing, Scan.of(query));
    needsOneState = query.has(Query.Option.ONE_STATE);
    secrets = UserRecords.secretsOf(databaseName);
    batchRows = environment.limit(BATCH_ROWS);
    rowsLeft = query.limit();
    RowBatch first = read();
    header = first.header();
    unread = Optional.of(first);
  }

  /**
   * Returns the JSON of the function's {@code head}, which is the query's answer without its rows.
   */
  byte[] head() {
    ObjectNode answer =
        (ObjectNode) Json.parse(header.open(new JsonBuilder(128)).literal("]}").toArray());
    return Json.bytes(answer.without("rows"));
  }

  ListHost.Rows next() {
    RowBatch batch;
    try {
      batch = unread.orElseGet(this::read);
    } catch (IndexRedefinedException e) {
      throw redefined();
    }
    unread = Optional.empty();
    if (needsOneState
        && (header.state().isEmpty() || !header.state().equals(batch.header().state()))) {
      throw ErrorCode.SERVICE_UNAVAILABLE.because(
          "The data changed during the list, which `transaction=true` does not allow. Try again.");
    }
    rowsLeft -= batch.rows().size();
    return new ListHost.Rows(
        batch.rows().stream().map(row -> withoutSecrets(row.json())).toList(),
        rowsLeft > 0 && !cursor.isDone());
  }

  private RowBatch read() {
    return rowsLeft == 0
        ? cursor.next(0, BATCH_BYTES)
        : cursor.nextNonEmpty((int) Math.min(rowsLeft, batchRows), BATCH_BYTES);
  }

  private byte[] withoutSecrets(byte[] row) {
    if (secrets.isEmpty()) {
      return row;
    }
    JsonNode members = Json.parse(row);
    if (members.get("doc") instanceof ObjectNode document) {
      document.remove(secrets);
    }
    return Json.bytes(members);
  }

  static ApiException redefined() {
    return ErrorCode.SERVICE_UNAVAILABLE.because(
        "The view's definition changed during the query. Try again.");
  }
}
