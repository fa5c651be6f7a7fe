package io.viewstream.find.scan;

import java.util.Optional;

/**
 * Which of a plan's matches a cursor reads.
 *
 * @param from empty to begin at the plan's first row
 * @param backward whether it goes against the query's own order, as for a previous page
 * @param skip how many matches it passes over first
 * @param wanted how many it is expected to give after those. This only sizes its batches.
 */
public record ReadRequest(Optional<Place> from, boolean backward, long skip, long wanted) {}
