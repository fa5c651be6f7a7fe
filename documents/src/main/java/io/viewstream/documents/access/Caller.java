package io.viewstream.documents.access;

/**
 * The user whom a request was admitted for.
 *
 * @param recheck throws unless the request would still be admitted, for answers that go on for long
 */
public record Caller(User user, Runnable recheck) {}
