package io.viewstream.paging.request;

/**
 * One row of an answer.
 *
 * @param rangeIndex the index of the query's range that the row lies in
 * @param position the row's position or, for a group, the prefix that its rows' positions share
 */
public record ResultRow(int rangeIndex, byte[] position, byte[] json) {}
