/**
 * What a design document asks to have indexed, in a canonical form whose digest is its signature.
 */
@NullMarked
package io.viewstream.views.definition;

import org.jspecify.annotations.NullMarked;
