/**
 * Publishes views to Kafka topics of their own, with one record for each document.
 *
 * <p>A record has no sequence, because a {@code KTable} would ignore one. So the last record of
 * each key must be right, and only one node may write a topic at a time. The relay's leases choose
 * that node. Kafka fences its predecessor's producer, and a token in the store fences its progress.
 *
 * <p>Start reading at {@link io.viewstream.publish.ViewPublisher}.
 */
@NullMarked
package io.viewstream.publish;

import org.jspecify.annotations.NullMarked;
