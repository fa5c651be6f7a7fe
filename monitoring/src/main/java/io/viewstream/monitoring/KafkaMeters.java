package io.viewstream.monitoring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.MetricName;

/**
 * Copies a Kafka client's metrics into Micrometer. Micrometer's own binders are tied to one
 * instance of a client, and add labels for its id, topic and partition. Here a client that fails is
 * replaced, and its series must continue. This class is not thread-safe.
 */
final class KafkaMeters {
  private static final Pattern THREAD = Pattern.compile("StreamThread-(\\d+)");

  private record Series(String name, Tags tags) {}

  private final MeterRegistry meters;
  private final Set<String> groups;
  private final Supplier<Collection<? extends Metric>> client;
  private final Map<Series, Double> values = new HashMap<>();

  KafkaMeters(
      MeterRegistry meters, Set<String> groups, Supplier<Collection<? extends Metric>> client) {
    this.meters = meters;
    this.groups = groups;
    this.client = client;
  }

  void refresh() {
    values.replaceAll((series, old) -> isCounter(series) ? old : Double.valueOf(Double.NaN));
    for (Metric metric : client.get()) {
      if (isWanted(metric.metricName()) && metric.metricValue() instanceof Number value) {
        Series series = seriesOf(metric.metricName());
        if (values.put(series, value.doubleValue()) == null) {
          register(series, metric.metricName().description());
        }
      }
    }
  }

  /**
   * Leaves out metrics for single topics, and those of the consumer with which Kafka Streams
   * restores state stores, since a worker has none.
   */
  private boolean isWanted(MetricName name) {
    return groups.contains(name.group())
        && !name.tags().containsKey("topic")
        && !name.tags().getOrDefault("client-id", "").endsWith("restore-consumer");
  }

  private static Series seriesOf(MetricName name) {
    Matcher thread = THREAD.matcher(String.join(" ", name.tags().values()));
    return new Series(
        ("kafka." + name.group().replace("metrics", "") + name.name()).replace('-', '.'),
        thread.find() ? Tags.of("thread", thread.group(1)) : Tags.empty());
  }

  private static boolean isCounter(Series series) {
    return series.name.endsWith(".total");
  }

  private void register(Series series, String description) {
    if (isCounter(series)) {
      FunctionCounter.builder(series.name, values, all -> all.getOrDefault(series, 0.0))
          .tags(series.tags)
          .description(description)
          .register(meters);
    } else {
      Gauge.builder(series.name, () -> values.get(series))
          .tags(series.tags)
          .description(description)
          .register(meters);
    }
  }
}
