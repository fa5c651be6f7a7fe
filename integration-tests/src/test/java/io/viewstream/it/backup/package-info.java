/** Backups, restores and migrations. */
@NullMarked
package io.viewstream.it.backup;

import org.jspecify.annotations.NullMarked;
