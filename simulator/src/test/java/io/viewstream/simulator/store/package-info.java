/**
 * A store in memory that keeps FoundationDB's rules, and the faulty network through which nodes
 * reach it.
 */
package io.viewstream.simulator.store;
