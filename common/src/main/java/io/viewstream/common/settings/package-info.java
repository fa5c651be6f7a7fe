/**
 * Typed settings. Each is declared once, beside the code that uses it; the server gathers the
 * declarations to read files, check names and print the reference.
 */
@NullMarked
package io.viewstream.common.settings;

import org.jspecify.annotations.NullMarked;
