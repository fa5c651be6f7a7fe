/**
 * How a deployment reaches its Kafka cluster: the names of its topic and group, the properties of
 * its clients, and the topic's creation. The topic is compacted and has one partition per lane.
 */
@NullMarked
package io.viewstream.documents.topic;

import org.jspecify.annotations.NullMarked;
