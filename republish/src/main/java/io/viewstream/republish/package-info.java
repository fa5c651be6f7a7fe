/**
 * Keeps the topic true for its consumers: it publishes a database again on request, and corrects
 * the topic after a restore.
 *
 * <p>Everything that this package publishes goes through the outbox, from a transaction that has
 * read the state that it describes. So each event gets a new sequence, and is in order with writes.
 * No lane's head moves and no entry of the changes index, so feeds and indexes see nothing of it.
 * All progress is in the store, and each step checks it, so any node can go on after a crash.
 */
@NullMarked
package io.viewstream.republish;

import org.jspecify.annotations.NullMarked;
