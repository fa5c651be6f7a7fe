package io.viewstream.common.error;

/** Marks an exception whose message says everything, so that a log needs no stack trace of it. */
public interface ExpectedFailure {}
