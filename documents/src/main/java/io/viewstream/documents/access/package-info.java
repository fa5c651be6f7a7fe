/**
 * Users, their passwords and sessions, and their rights. {@code Permissions} decides what a user
 * may do. The server module only authenticates the user, and applies the access rule of the route.
 */
@NullMarked
package io.viewstream.documents.access;

import org.jspecify.annotations.NullMarked;
