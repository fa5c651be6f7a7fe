/**
 * The running nodes of a deployment, and what each reports about itself. Nodes never call each
 * other, so on a shared store each one writes its report there. Every figure is measured, and one
 * of CouchDB's that has no counterpart here is left out.
 */
@NullMarked
package io.viewstream.administration.members;

import org.jspecify.annotations.NullMarked;
