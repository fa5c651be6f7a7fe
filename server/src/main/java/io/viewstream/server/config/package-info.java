/**
 * Loads the settings from an ini file, then the environment, then the command line. A later source
 * overrides an earlier one. This package also lists every module's settings, to check names and to
 * generate the reference.
 */
@NullMarked
package io.viewstream.server.config;

import org.jspecify.annotations.NullMarked;
