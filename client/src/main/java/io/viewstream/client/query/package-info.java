/**
 * Reads the documents of a database, the rows of a view or the matches of a selector, page by page,
 * and writes them as a table, JSON Lines or CSV. Values keep their JSON text, so no number is
 * rounded.
 */
@NullMarked
package io.viewstream.client.query;

import org.jspecify.annotations.NullMarked;
