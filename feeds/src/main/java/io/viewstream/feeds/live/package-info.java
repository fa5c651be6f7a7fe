/**
 * Computes the lines of live queries, which send a view's result and then each change to it. This
 * package holds no thread and no connection. A {@link io.viewstream.feeds.live.Progress} is an
 * immutable value that says what a client has been told, and a {@link
 * io.viewstream.feeds.live.Round} takes many of them one step further, with one transaction.
 *
 * <p>What a client holds is always right, except for the rows that the view's log of row changes
 * names after the client's position, and for those that are noted as still to be read. So once a
 * transaction has reached the log's end and has read all that is noted, the client holds exactly
 * what a query in that transaction would answer. Only then does it get a token.
 */
@NullMarked
package io.viewstream.feeds.live;

import org.jspecify.annotations.NullMarked;
