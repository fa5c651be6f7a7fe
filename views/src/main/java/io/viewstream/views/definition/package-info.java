/**
 * Parses and validates the views of a design document. Their definition is stored in a canonical
 * form, and the digest of that form is the design document's signature. Each view also has
 * signatures of its own, by which the catalog finds equal views.
 */
@NullMarked
package io.viewstream.views.definition;

import org.jspecify.annotations.NullMarked;
