/**
 * Runs a draft of a view on a sample of up to 100 documents of a database. It stores nothing. Its
 * rows, errors and groups are those that an index of the same documents would have.
 */
@NullMarked
package io.viewstream.query.preview;

import org.jspecify.annotations.NullMarked;
