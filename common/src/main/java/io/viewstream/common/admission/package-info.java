/**
 * What the requests of one node hold between them: memory and threads. A request asks before it
 * takes much memory, and gets it, waits briefly or is refused, the oldest first. A slow client is
 * left alone until another request needs what it holds.
 */
@NullMarked
package io.viewstream.common.admission;

import org.jspecify.annotations.NullMarked;
