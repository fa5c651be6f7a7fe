/**
 * Runs users' map, reduce, filter and validation functions on GraalJS. {@link
 * io.viewstream.javascript.Sandbox} is the entry point, and {@link
 * io.viewstream.javascript.PageFunctions} runs show, list and update functions in it.
 *
 * <p>A batch of calls goes from {@code Sandbox} through {@code BatchRunner} or {@code
 * ValidationRunner}, which loop over it, to an {@code Interpreter}, which recovers from failed
 * calls, and then to a {@code ProgramContext}, which holds the loaded functions.
 *
 * <p>A batch of map calls goes through {@code MapBatch}, which first tries the function's
 * {@linkplain io.viewstream.compiler compiled form}, if it has one.
 *
 * <p>Programs with different owners share no JavaScript state. Every call starts with the globals
 * and built-ins that its function had when it was loaded. All user code runs under a {@code
 * LimitEnforcer}, and a call that fails does not make any other call fail.
 *
 * <p>This package reaches the internal classes of GraalJS only through {@link
 * io.viewstream.javascript.graal}.
 */
@NullMarked
package io.viewstream.javascript;

import org.jspecify.annotations.NullMarked;
