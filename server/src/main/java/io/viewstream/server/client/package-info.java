/**
 * How the commands talk to a running server. No message quotes a URL as it was given, because it
 * may hold a password.
 */
@NullMarked
package io.viewstream.server.client;

import org.jspecify.annotations.NullMarked;
