/** Tests of live queries, through HTTP on a rig. */
@NullMarked
package io.viewstream.it.live;

import org.jspecify.annotations.NullMarked;
