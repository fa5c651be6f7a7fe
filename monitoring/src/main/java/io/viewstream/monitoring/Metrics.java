package io.viewstream.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.viewstream.common.background.FailureLog;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Route;
import io.viewstream.monitoring.errors.ViewErrors;
import io.viewstream.store.KeyRange;
import io.viewstream.store.StoreException;
import io.viewstream.store.Transactor;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.kafka.common.Metric;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@code /_metrics} for Prometheus. The meters of the JVM, the pipeline and Kafka are set up
 * at the first scrape, so that they do not slow the node's start.
 */
public final class Metrics implements AutoCloseable {
  private static final String CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

  private final PrometheusMeterRegistry meters;
  private final List<KafkaMeters> clients = new CopyOnWriteArrayList<>();
  private final FailureLog failures = new FailureLog("Measuring the pipeline");
  private Optional<PipelineReport> report = Optional.empty();
  private @Nullable JvmGcMetrics collections;

  public Metrics(PrometheusMeterRegistry meters) {
    this.meters = meters;
  }

  public void addProducer(Supplier<Collection<? extends Metric>> producer) {
    clients.add(new KafkaMeters(meters, Set.of("producer-metrics"), producer));
  }

  public void addStreams(Supplier<Collection<? extends Metric>> streams) {
    Set<String> groups =
        Set.of(
            "stream-metrics",
            "stream-thread-metrics",
            "consumer-coordinator-metrics",
            "consumer-fetch-manager-metrics");
    clients.add(new KafkaMeters(meters, groups, streams));
  }

  /** Adds the gauge that says whether {@code problem} finds nothing wrong with Kafka. */
  public void addKafkaCheck(Supplier<Optional<String>> problem) {
    Gauge.builder("viewstream.kafka.up", () -> problem.get().isEmpty() ? 1 : 0)
        .description("Whether this node can use Kafka as its roles need")
        .register(meters);
  }

  public void addViewErrors(ViewErrors errors) {
    storeGauge(
        "viewstream.failed.documents",
        "Documents that are missing from a view because indexing them failed",
        errors::failedDocuments);
    storeGauge("viewstream.failing.reduces", "Views whose reduce fails", errors::failingReduces);
  }

  /** Adds the size of a store that has no folder on this node, as the store estimates it. */
  public void addStoreEstimate(Namespace namespace) {
    Transactor transactor = namespace.transactor();
    List<KeyRange> all = List.of(namespace.keys().all());
    storeGauge(
        DiskMeters.STORE_BYTES,
        "The size of the store",
        () -> transactor.read(reads -> transactor.estimateBytes(all)).get(0));
  }

  /** Once a scrape has found the store down, it does not wait for the store again. */
  private void storeGauge(String name, String description, Supplier<Number> figure) {
    gauge(
        name,
        description,
        unused -> {
          try {
            return figure.get();
          } catch (StoreException e) {
            failures.failed(e);
            return Double.NaN;
          }
        });
  }

  public Route route(Supplier<PipelineReport> pipeline) {
    return Route.get(
        "/_metrics",
        AccessRule.METRICS,
        exchange -> {
          byte[] text = scrape(pipeline).getBytes(UTF_8);
          exchange.stream(200, CONTENT_TYPE).write(text);
        });
  }

  /**
   * Returns all metrics as text. If the store is down, the pipeline's gauges are NaN and the rest
   * are still returned, because that is when they are needed most.
   */
  String scrape(Supplier<PipelineReport> pipeline) {
    try {
      return render(Optional.of(pipeline.get()));
    } catch (StoreException e) {
      failures.failed(e);
      return render(Optional.empty());
    }
  }

  private synchronized String render(Optional<PipelineReport> measured) {
    if (collections == null) {
      collections = new JvmGcMetrics();
      collections.bindTo(meters);
      new JvmMemoryMetrics().bindTo(meters);
      new ProcessorMetrics().bindTo(meters);
      Gauge.builder("viewstream.store.up", () -> report.isPresent() ? 1 : 0)
          .description("Whether this node can read the store")
          .register(meters);
      gauge(
          "viewstream.outbox.events",
          "Events that Kafka does not have yet",
          PipelineReport::outbox);
      gauge("viewstream.lag.events", "Changes that are not indexed yet", all -> all.lag().events());
      gauge(
          "viewstream.lag.seconds",
          "How long the oldest unindexed change has waited",
          all -> all.lag().seconds());
    }
    report = measured;
    clients.forEach(KafkaMeters::refresh);
    return meters.scrape();
  }

  private void gauge(String name, String description, Function<PipelineReport, Number> figure) {
    Gauge.builder(name, () -> report.map(figure).orElse(Double.NaN))
        .description(description)
        .register(meters);
  }

  @Override
  public synchronized void close() {
    if (collections != null) {
      collections.close();
    }
  }
}
