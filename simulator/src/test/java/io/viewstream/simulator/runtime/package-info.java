/**
 * Virtual time, the threads that take turns in it, and the random choices and the trace of one
 * seed.
 */
package io.viewstream.simulator.runtime;
