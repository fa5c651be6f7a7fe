package io.viewstream.administration.members;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.management.UnixOperatingSystemMXBean;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.viewstream.common.json.Json;
import io.viewstream.documents.collation.Collation;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryUsage;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Measures this node for {@code _stats}, {@code _system} and {@code _versions}. */
public final class NodeFigures {
  private static final List<String> METHODS =
      List.of("COPY", "DELETE", "GET", "HEAD", "OPTIONS", "POST", "PUT");

  private NodeFigures() {}

  /** Returns the node's own metrics under CouchDB's names, counted since the node started. */
  public static ObjectNode stats(MeterRegistry meters) {
    Collection<Timer> requests = meters.find("viewstream.http.request.duration").timers();
    ObjectNode stats = Json.object();
    ObjectNode couchdb = stats.putObject("couchdb");
    ObjectNode httpd = couchdb.putObject("httpd");
    httpd.set("requests", counter(total(requests.stream()), "Requests answered"));
    httpd.set(
        "bulk_requests", counter(toRoutes(requests, "/_bulk_docs"), "Requests to _bulk_docs"));
    httpd.set("view_reads", counter(toRoutes(requests, "/_view/"), "Requests to views"));
    for (Gauge feeds : meters.find("viewstream.feeds.open").gauges()) {
      httpd.set("clients_requesting_changes", counter((long) feeds.value(), "Feeds that are open"));
    }
    Map<String, Long> byMethod = countBy(requests, "method");
    ObjectNode methods = couchdb.putObject("httpd_request_methods");
    for (String method : METHODS) {
      methods.set(method, counter(byMethod.getOrDefault(method, 0L), method + " requests"));
    }
    ObjectNode statuses = couchdb.putObject("httpd_status_codes");
    countBy(requests, "status")
        .forEach(
            (status, count) -> {
              if (status.matches("[0-9]+")) {
                statuses.set(status, counter(count, "Answers with status " + status));
              }
            });
    couchdb.set("request_time", requestTime(requests));
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix) {
      couchdb.set(
          "open_os_files", counter(unix.getOpenFileDescriptorCount(), "Open file descriptors"));
    }
    return stats;
  }

  /** Returns the state of the JVM, with the time in seconds and the memory in bytes. */
  public static ObjectNode system() {
    ObjectNode system =
        Json.object().put("uptime", ManagementFactory.getRuntimeMXBean().getUptime() / 1000);
    MemoryUsage heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage();
    system
        .putObject("memory")
        .put("heap_used", heap.getUsed())
        .put("heap_committed", heap.getCommitted())
        .put("heap_max", heap.getMax())
        .put("other", ManagementFactory.getMemoryMXBean().getNonHeapMemoryUsage().getUsed());
    return system
        .put(
            "garbage_collection_count",
            ManagementFactory.getGarbageCollectorMXBeans().stream()
                .mapToLong(collector -> Math.max(0, collector.getCollectionCount()))
                .sum())
        .put("thread_count", ManagementFactory.getThreadMXBean().getThreadCount());
  }

  public static ObjectNode versions(String release) {
    ObjectNode versions = Json.object();
    versions.putObject("viewstream").put("version", release);
    versions.putObject("java").put("version", Runtime.version().toString());
    versions
        .putObject("collation_driver")
        .put("name", "icu4j")
        .put("collator_version", Collation.collatorVersion());
    versions.putObject("javascript_engine").put("name", "graaljs");
    return versions;
  }

  private static ObjectNode requestTime(Collection<Timer> requests) {
    long count = total(requests.stream());
    double millis =
        requests.stream().mapToDouble(timer -> timer.totalTime(TimeUnit.MILLISECONDS)).sum();
    ObjectNode histogram = Json.object();
    histogram
        .putObject("value")
        .put("n", count)
        .put("arithmetic_mean", millis / Math.max(1, count));
    return histogram.put("type", "histogram").put("desc", "Milliseconds to answer a request");
  }

  private static long toRoutes(Collection<Timer> requests, String part) {
    return total(requests.stream().filter(timer -> tag(timer, "route").contains(part)));
  }

  private static long total(Stream<Timer> timers) {
    return timers.mapToLong(Timer::count).sum();
  }

  private static Map<String, Long> countBy(Collection<Timer> requests, String tag) {
    Map<String, Long> counts = new TreeMap<>();
    requests.forEach(timer -> counts.merge(tag(timer, tag), timer.count(), Long::sum));
    return counts;
  }

  private static String tag(Timer timer, String name) {
    return requireNonNull(timer.getId().getTag(name));
  }

  private static ObjectNode counter(long value, String description) {
    return Json.object().put("value", value).put("type", "counter").put("desc", description);
  }
}
