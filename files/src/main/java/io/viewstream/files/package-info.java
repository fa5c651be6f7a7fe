/**
 * Reads users' JSON, CSV, TSV and .xlsx files as records, in memory that does not grow with the
 * file. A bad record is reported with its line, and reading goes on. If a file can be read in two
 * ways, reading stops with a message that names the flag to choose one. {@code RecordFiles} gives
 * records as the file has them, and {@code RecordConverter} then makes the changes that the user
 * asked for.
 */
@NullMarked
package io.viewstream.files;

import org.jspecify.annotations.NullMarked;
