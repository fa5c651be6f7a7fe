/**
 * Runs a real Kafka broker and KRaft controller inside the server's process. The broker's folder
 * holds nothing that the store cannot rebuild, so a damaged one is replaced. The controller listens
 * only on loopback, and no failure of Kafka ends the process.
 */
@NullMarked
package io.viewstream.broker;

import org.jspecify.annotations.NullMarked;
