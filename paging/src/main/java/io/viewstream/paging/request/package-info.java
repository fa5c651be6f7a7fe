/**
 * Describes what a request for rows asks for, without reading the store. One parser serves GET,
 * POST and {@code /queries}. It gives a {@link Query}, which is a list of ranges, and a {@link
 * Scan} goes through those in either direction.
 *
 * <p>A row's <em>position</em> is its key in the store without the prefix of its listing. That
 * prefix names the generation of an index, so positions stay valid when a rebuild replaces the
 * generation.
 */
@NullMarked
package io.viewstream.paging.request;

import org.jspecify.annotations.NullMarked;
