package io.viewstream.documents.access;

/**
 * The user who made a request that has passed access control.
 *
 * @param recheck checks the user's access again, and throws if it has ended. Answers that last
 *     long, such as feeds, call it.
 */
public record Caller(User user, Runnable recheck) {}
