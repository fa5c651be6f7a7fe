/**
 * The command line. A failure that the user can fix is printed as one line on standard error, and
 * gives exit code 1.
 */
@NullMarked
package io.viewstream.server.cli;

import org.jspecify.annotations.NullMarked;
