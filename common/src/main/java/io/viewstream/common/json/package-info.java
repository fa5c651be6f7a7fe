/**
 * Reading and writing JSON. Users' documents and rows stay UTF-8 bytes from the request to the
 * answer, so their numbers and text come back as written; trees are for everything else.
 */
@NullMarked
package io.viewstream.common.json;

import org.jspecify.annotations.NullMarked;
