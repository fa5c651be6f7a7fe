/** Tests of purges, of tombstones that expire and of atomic writes, through HTTP. */
@NullMarked
package io.viewstream.it.purging;

import org.jspecify.annotations.NullMarked;
