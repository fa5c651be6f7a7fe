/**
 * Runs the same seeded work over HTTP against CouchDB-compatible servers, checks that their answers
 * agree, and compares their speed. It touches only databases that it created, and does its own
 * heavy work, making documents and reading answers, outside the timed stretches.
 */
@NullMarked
package io.viewstream.client.benchmark;

import org.jspecify.annotations.NullMarked;
