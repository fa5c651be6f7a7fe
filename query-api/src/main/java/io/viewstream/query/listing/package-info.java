/**
 * The sources of rows: documents by id, databases by name, and views. A listing reads a bounded
 * batch and renders it, so that nothing is sent from an attempt that may yet fail.
 */
@NullMarked
package io.viewstream.query.listing;

import org.jspecify.annotations.NullMarked;
