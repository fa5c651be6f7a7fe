/**
 * Holds all the code that uses the internal classes of GraalJS and Truffle ({@code com.oracle.*}).
 * Those classes are not a stable API, so this is the package to adapt when Graal is upgraded. An
 * upgrade must pass the tests of the whole module.
 *
 * <p>The sandbox uses GraalJS's own object model instead of the polyglot API, because that is the
 * only way to build an object that is frozen from the start. GraalJS must therefore be on the class
 * path, not on the module path.
 *
 * <p>No method that other packages call takes or returns an internal type. A JavaScript value is
 * passed as a plain {@code Object} that is the engine's own representation, so nothing is wrapped
 * or copied on its way in or out.
 */
@NullMarked
package io.viewstream.javascript.graal;

import org.jspecify.annotations.NullMarked;
