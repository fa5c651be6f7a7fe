package io.viewstream.documents.access;

import java.util.List;

/**
 * The user who made a request that has passed access control.
 *
 * @param recheck checks the user's access again, and throws if it has ended. Answers that last
 *     long, such as feeds, call it.
 * @param tokenHeaders the names of the headers in which a proxy may have sent its token, which no
 *     user's function may see
 */
public record Caller(User user, Runnable recheck, List<String> tokenHeaders) {}
