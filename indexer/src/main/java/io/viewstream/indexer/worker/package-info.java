/** Everything that a worker does, apart from Kafka: its lanes, their audit, and the upkeep. */
@NullMarked
package io.viewstream.indexer.worker;

import org.jspecify.annotations.NullMarked;
