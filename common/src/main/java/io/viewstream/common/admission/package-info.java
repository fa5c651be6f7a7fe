/**
 * Admission control: it limits the memory and the threads that the requests of one node use
 * together. A request reserves memory before it allocates much. It then gets the memory, waits
 * briefly for it, or is refused, and older requests go first. A slow client is cut off only when
 * other requests need its memory or its thread.
 */
@NullMarked
package io.viewstream.common.admission;

import org.jspecify.annotations.NullMarked;
