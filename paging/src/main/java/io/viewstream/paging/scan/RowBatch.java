package io.viewstream.paging.scan;

import io.viewstream.paging.request.Continuation;
import io.viewstream.paging.request.ResultRow;
import java.util.List;
import java.util.Optional;

/**
 * Rows in the order of a walk.
 *
 * @param resume where to go on; empty if there is nothing more. There may be nothing there either.
 */
public record RowBatch(ResultHeader header, List<ResultRow> rows, Optional<Continuation> resume) {}
