/**
 * Finds, compares and copies the fields of documents in their stored JSON, without parsing them
 * into trees. All JSON that reaches this package has been validated before.
 */
@NullMarked
package io.viewstream.mango.json;

import org.jspecify.annotations.NullMarked;
