/**
 * Reaches a database on another server over HTTP. Every URL, including that of a redirect, is
 * checked against the allowed hosts first. Every answer is read within a limit, and no message has
 * a password.
 */
@NullMarked
package io.viewstream.replicator.remote;

import org.jspecify.annotations.NullMarked;
