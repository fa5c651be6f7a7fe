/**
 * The HTTP client with which the commands call a running server. No message quotes a URL as the
 * user gave it, because it may hold a password.
 */
@NullMarked
package io.viewstream.client.http;

import org.jspecify.annotations.NullMarked;
