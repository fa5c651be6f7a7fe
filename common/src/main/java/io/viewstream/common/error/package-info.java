/**
 * Failures that a user sees: the table from error to HTTP answer, and the one-line refusals of the
 * command line.
 */
@NullMarked
package io.viewstream.common.error;

import org.jspecify.annotations.NullMarked;
