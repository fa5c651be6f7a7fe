/**
 * Reads and writes JSON. Users' documents and rows stay UTF-8 bytes from the request to the answer,
 * so their numbers and text come back as they were written. Everything else uses Jackson's trees.
 */
@NullMarked
package io.viewstream.common.json;

import org.jspecify.annotations.NullMarked;
