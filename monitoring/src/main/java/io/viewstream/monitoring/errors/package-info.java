/**
 * Finds the views that lack documents or whose reduce fails, in the whole deployment. It only reads
 * what the workers have stored anyway, and only while somebody asks, so every node gives the same
 * answer and indexing pays nothing for it.
 */
@NullMarked
package io.viewstream.monitoring.errors;

import org.jspecify.annotations.NullMarked;
