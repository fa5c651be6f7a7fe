/**
 * Waits until an index of any kind can answer a query. A read that is not stale sees every write
 * that was acknowledged before its request began, whichever generation of the index answers.
 *
 * <p>Documents are divided among shards, called lanes. A lane's <em>head</em> is the sequence of
 * its newest write, and its <em>checkpoint</em> records how far a generation has indexed it. A
 * generation is up to date for a request when each checkpoint covers the head that the request read
 * at its start.
 */
@NullMarked
package io.viewstream.query.freshness;

import org.jspecify.annotations.NullMarked;
