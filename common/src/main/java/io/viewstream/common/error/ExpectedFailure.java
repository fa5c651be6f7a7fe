package io.viewstream.common.error;

/**
 * Marks an exception whose message fully explains the failure, so that it is logged without a stack
 * trace.
 */
public interface ExpectedFailure {}
