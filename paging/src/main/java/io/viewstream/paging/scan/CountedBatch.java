package io.viewstream.paging.scan;

import io.viewstream.paging.request.Continuation;
import java.util.Optional;

/**
 * A batch that was read together with its counts, and after a skip.
 *
 * @param skipped how many rows were passed over. If that is less than was asked for, the batch has
 *     no rows.
 * @param afterSkip the point after those rows, if there are any
 */
public record CountedBatch(RowBatch batch, long skipped, Optional<Continuation> afterSkip) {}
