package io.viewstream.paging.scan;

import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.ResultRow;
import java.util.List;
import java.util.Optional;

/**
 * The rows of one read of a listing, in the order of the scan.
 *
 * @param resume where the next batch starts, or empty if the scan is known to be complete. A
 *     continuation does not promise more rows: the next batch may have none.
 */
public record RowBatch(ResultHeader header, List<ResultRow> rows, Optional<Continuation> resume) {}
