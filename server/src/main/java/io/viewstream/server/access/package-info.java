/**
 * Decides who may make a request. With no administrator everyone may, so such a node binds loopback
 * only.
 */
@NullMarked
package io.viewstream.server.access;

import org.jspecify.annotations.NullMarked;
