/**
 * Where settings come from: an ini file, then the environment, then the command line, the later
 * winning. It also knows every declaration, to check names and to print the reference.
 */
@NullMarked
package io.viewstream.server.config;

import org.jspecify.annotations.NullMarked;
