/**
 * Copies a stopped deployment into another store, which may have another engine and another number
 * of lanes. The source is only read. The target has a {@link CopyState} from its first key to its
 * last, and no server starts on it meanwhile.
 */
@NullMarked
package io.viewstream.backup.migrate;

import org.jspecify.annotations.NullMarked;
