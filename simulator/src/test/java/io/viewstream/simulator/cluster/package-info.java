/**
 * Nodes that are wired from the product's own classes, what befalls them, and the client that sends
 * them requests.
 */
package io.viewstream.simulator.cluster;
