/**
 * What operators see of indexes. It is all read from the store, so every node gives the same
 * picture of every worker's progress.
 */
@NullMarked
package io.viewstream.query.reports;

import org.jspecify.annotations.NullMarked;
