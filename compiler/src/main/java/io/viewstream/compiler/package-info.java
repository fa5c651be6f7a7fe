/**
 * Compiles simple map functions into trees of Java lambdas, which read a document's JSON directly.
 * {@link io.viewstream.compiler.CompiledMap} is a compiled function, and {@link
 * io.viewstream.compiler.MapEvaluator} calls it.
 *
 * <p>A compiled call gives exactly the rows that GraalJS would give, or it gives none and falls
 * back: the caller must then make the call on GraalJS. It falls back wherever JavaScript would
 * throw, so every error comes from GraalJS. A compiled call has no effect besides its rows, so it
 * can be given up at any point. It keeps no state, so all databases and threads can share a
 * function.
 *
 * <p>A JavaScript value is a {@code String}, a {@code Double}, a {@code Boolean}, a {@code
 * Nullish}, a {@code List} for an array, or {@code Members} for any other object.
 */
@NullMarked
package io.viewstream.compiler;

import org.jspecify.annotations.NullMarked;
