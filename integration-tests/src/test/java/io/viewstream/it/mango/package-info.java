/** Tests of Mango queries and indexes, against the whole product in this JVM. */
@NullMarked
package io.viewstream.it.mango;

import org.jspecify.annotations.NullMarked;
