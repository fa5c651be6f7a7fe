package io.viewstream.paging.request;

/**
 * The point at which a scan resumes. It lies between two rows, and stays valid if either of them is
 * deleted.
 *
 * @param rangeIndex the index of one of the query's ranges
 * @param position the point is just below this position, whichever way the scan runs
 */
public record Continuation(int rangeIndex, byte[] position) {}
