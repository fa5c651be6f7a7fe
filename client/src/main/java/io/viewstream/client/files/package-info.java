/**
 * Reads users' files as records, in memory that does not grow with the file. A bad record is
 * reported with its line and reading goes on; where a file can be read in two ways, reading stops
 * with the flag that settles it. Values keep their text: nothing is retyped unless asked for.
 */
@NullMarked
package io.viewstream.client.files;

import org.jspecify.annotations.NullMarked;
