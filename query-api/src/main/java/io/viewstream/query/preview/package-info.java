/**
 * Tries a view on a bounded sample of a database. It stores nothing, and its rows, errors and
 * groups are those that an index of the same documents would have.
 */
@NullMarked
package io.viewstream.query.preview;

import org.jspecify.annotations.NullMarked;
