/**
 * Who a request comes from, and what that person may do. Every decision is made by {@code
 * Permissions}; the server module only finds out who is asking, and which rule a route has.
 */
@NullMarked
package io.viewstream.documents.access;

import org.jspecify.annotations.NullMarked;
