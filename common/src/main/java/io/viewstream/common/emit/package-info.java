/**
 * What a function makes of a document: rows, or a failure. It stands apart from the JavaScript
 * engine so that a function written in Java can give rows too.
 */
@NullMarked
package io.viewstream.common.emit;

import org.jspecify.annotations.NullMarked;
