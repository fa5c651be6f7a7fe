/**
 * What a request asks for, with no knowledge of the store: one parser for GET, POST and {@code
 * /queries}, and the arithmetic of walking its ranges in either direction. Positions are relative
 * to the listing, so they outlive a generation.
 */
@NullMarked
package io.viewstream.paging.request;

import org.jspecify.annotations.NullMarked;
