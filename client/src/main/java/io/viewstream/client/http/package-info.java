/**
 * How the commands talk to a running server. No message quotes a URL as it was given, because it
 * may hold a password.
 */
@NullMarked
package io.viewstream.client.http;

import org.jspecify.annotations.NullMarked;
