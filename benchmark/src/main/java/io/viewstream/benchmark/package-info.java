/**
 * The benchmark. It sends the same requests, generated from a fixed seed, to CouchDB-compatible
 * servers, and the equivalent ones to PostgreSQL and MongoDB, which it calls peers. It checks that
 * their answers agree, and compares their speed. It touches only databases that it created. Its own
 * costly work, generating documents and parsing answers, is not timed.
 */
@NullMarked
package io.viewstream.benchmark;

import org.jspecify.annotations.NullMarked;
