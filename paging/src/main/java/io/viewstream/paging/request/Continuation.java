package io.viewstream.paging.request;

/**
 * A place between two rows of a span: just below {@code position}. It needs neither row to exist.
 */
public record Continuation(int rangeIndex, byte[] position) {}
