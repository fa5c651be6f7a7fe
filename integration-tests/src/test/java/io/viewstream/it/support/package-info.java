/**
 * What black-box tests are made of: real server processes and a terse HTTP client. No process
 * outlives the tests' JVM, and a failed test shows what the servers printed.
 */
@NullMarked
package io.viewstream.it.support;

import org.jspecify.annotations.NullMarked;
