/**
 * The route that imports an uploaded file. It runs the same code as {@code viewstream import}, but
 * writes directly to the store.
 */
@NullMarked
package io.viewstream.server.importing;

import org.jspecify.annotations.NullMarked;
