package io.viewstream.paging.scan;

import io.viewstream.paging.request.Cut;
import io.viewstream.paging.request.Row;
import java.util.List;
import java.util.Optional;

/**
 * Rows in the order of a walk.
 *
 * @param resume where to go on; empty if there is nothing more. There may be nothing there either.
 */
public record Batch(Header header, List<Row> rows, Optional<Cut> resume) {}
