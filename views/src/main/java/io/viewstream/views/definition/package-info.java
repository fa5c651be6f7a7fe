/**
 * Parses and validates the views of a design document. Their definition is stored in a canonical
 * form, and the digest of that form is the index's signature. So design documents that define the
 * same views have the same signature.
 */
@NullMarked
package io.viewstream.views.definition;

import org.jspecify.annotations.NullMarked;
