/**
 * Finds a view's index and waits for it. A read that asks for it sees every write that was
 * acknowledged before the view was opened, whichever generation answers.
 */
@NullMarked
package io.viewstream.query.views;

import org.jspecify.annotations.NullMarked;
