/**
 * The route that imports an uploaded file, with the same code as the command line but straight into
 * the store.
 */
@NullMarked
package io.viewstream.server.importing;

import org.jspecify.annotations.NullMarked;
