/**
 * How a deployment reaches its Kafka cluster: the names of its topic and group, the properties of
 * its clients, and the topic's creation. The topic is compacted, and has one partition for each
 * lane, which is a shard of the documents.
 */
@NullMarked
package io.viewstream.topic;

import org.jspecify.annotations.NullMarked;
