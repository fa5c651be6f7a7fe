/** Text that users type on the command line, or read on a terminal. */
@NullMarked
package io.viewstream.client.text;

import org.jspecify.annotations.NullMarked;
