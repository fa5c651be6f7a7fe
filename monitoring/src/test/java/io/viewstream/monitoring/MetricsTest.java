package io.viewstream.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.viewstream.store.StoreException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.Metric;
import org.apache.kafka.common.MetricName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MetricsTest {
  private static final PipelineReport REPORT =
      new PipelineReport(
          0,
          List.of(
              new PipelineReport.Lane(9, 1, new Lag(3, 1500)),
              new PipelineReport.Lane(9, 4, new Lag(4, 500))));

  private record Figure(MetricName metricName, Object metricValue) implements Metric {}

  private final Metrics metrics =
      new Metrics(new PrometheusMeterRegistry(PrometheusConfig.DEFAULT));

  @AfterEach
  void close() {
    metrics.close();
  }

  private static Figure figure(String client, String name, double value) {
    return new Figure(
        new MetricName(name, "producer-metrics", "", Map.of("client-id", client)), value);
  }

  @Test
  void thePipelineIsUnknownWhileTheStoreIsDownAndTheRestIsAnswered() {
    assertThat(metrics.scrape(() -> REPORT).lines())
        .contains(
            "viewstream_store_up 1.0",
            "viewstream_outbox_events 5.0",
            "viewstream_lag_events 7.0",
            "viewstream_lag_seconds 1.5");
    String text =
        metrics.scrape(
            () -> {
              throw new StoreException(StoreException.Kind.UNAVAILABLE, "Down.", new Exception());
            });
    assertThat(text)
        .contains(
            "viewstream_store_up 0.0",
            "viewstream_outbox_events NaN",
            "viewstream_lag_seconds NaN",
            "jvm_memory_used_bytes");
  }

  @Test
  void aReplacedKafkaClientContinuesTheSameSeries() {
    List<Figure> client = new ArrayList<>();
    metrics.addProducer(() -> client);
    client.addAll(
        List.of(
            figure("producer-1", "record-send-total", 7),
            figure("producer-1", "batch-size-avg", 2)));
    assertThat(kafkaLines())
        .containsExactly(
            "kafka_producer_batch_size_avg 2.0", "kafka_producer_record_send_total 7.0");
    client.clear();
    client.add(figure("producer-2", "record-send-total", 1));
    assertThat(kafkaLines())
        .containsExactly(
            "kafka_producer_batch_size_avg NaN", "kafka_producer_record_send_total 1.0");
  }

  private List<String> kafkaLines() {
    return metrics.scrape(() -> REPORT).lines().filter(line -> line.startsWith("kafka_")).toList();
  }
}
