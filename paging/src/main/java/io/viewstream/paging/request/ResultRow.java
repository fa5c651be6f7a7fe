package io.viewstream.paging.request;

/**
 * One row of an answer.
 *
 * @param position the prefix that the row, or every row of the group, has in the store
 */
public record ResultRow(int rangeIndex, byte[] position, byte[] json) {}
