/**
 * Backups of the embedded store: the file's format, the route that streams it, and saving and
 * restoring it. A file or a store gets its final name only once it is whole and synced.
 */
@NullMarked
package io.viewstream.backup.file;

import org.jspecify.annotations.NullMarked;
