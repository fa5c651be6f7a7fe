/**
 * What the functions that a request names have in common, whether they filter, show, list or
 * update: how they are found in their design document, and what they see of the request.
 */
@NullMarked
package io.viewstream.query.functions;

import org.jspecify.annotations.NullMarked;
