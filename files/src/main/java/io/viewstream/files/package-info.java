/**
 * Reads users' JSON, CSV and TSV files as records, in memory that does not grow with the file. A
 * bad record is reported with its line, and reading goes on. If a file can be read in two ways,
 * reading stops with a message that names the flag to choose one. Values keep their text: none is
 * converted to another type unless the user asks for that.
 */
@NullMarked
package io.viewstream.files;

import org.jspecify.annotations.NullMarked;
