/**
 * Runs users' map, reduce and filter functions on GraalJS.
 *
 * <p>Owners share no JavaScript state. Every call starts with the globals and built-ins that its
 * function was loaded with. All user code runs under a {@code Guard}, and a fault costs one call.
 *
 * <p>Values cross through GraalJS's own object model, not the polyglot API, because that is the
 * only way to build an object that is frozen from birth. Those classes are not a stable API:
 * GraalJS must be on the class path, not the module path, and an upgrade must pass this package's
 * tests.
 */
@NullMarked
package io.viewstream.javascript;

import org.jspecify.annotations.NullMarked;
