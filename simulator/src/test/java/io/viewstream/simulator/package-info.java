/**
 * Runs the whole product as a cluster in one process, where a seed decides everything. See
 * docs/simulator.md.
 */
package io.viewstream.simulator;
