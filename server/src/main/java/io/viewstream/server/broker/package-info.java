/**
 * A real KRaft broker and controller inside the process. Its folder holds nothing that the store
 * cannot rebuild, its controller listens on loopback only, and no failure of it ends the process.
 */
@NullMarked
package io.viewstream.server.broker;

import org.jspecify.annotations.NullMarked;
