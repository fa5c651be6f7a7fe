/**
 * Models of Kafka's topic and consumer group, behind the interfaces that the relay and the workers
 * use.
 */
package io.viewstream.simulator.kafka;
