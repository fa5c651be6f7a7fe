/**
 * What is known about the request that a thread serves: who sent it, and where its time goes. The
 * audit log takes its sender from there, so code below the routes needs no parameter for it.
 */
@NullMarked
package io.viewstream.common.request;

import org.jspecify.annotations.NullMarked;
