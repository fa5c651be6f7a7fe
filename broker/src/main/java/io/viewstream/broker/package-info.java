/**
 * A real KRaft broker and controller inside the process. Its folder holds nothing that the store
 * cannot rebuild and is replaced when it is damaged, its controller listens on loopback only, and
 * no failure of it ends the process.
 */
@NullMarked
package io.viewstream.broker;

import org.jspecify.annotations.NullMarked;
