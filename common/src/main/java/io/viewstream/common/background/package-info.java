/**
 * Named threads for work that goes on beside requests. A failure is logged and tried again; it
 * never ends the work.
 */
@NullMarked
package io.viewstream.common.background;

import org.jspecify.annotations.NullMarked;
