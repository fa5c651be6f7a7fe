package io.viewstream.monitoring;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.File;
import java.nio.file.Path;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The gauges of the data folder: the room on its disk, and the size of what lies in it. */
public final class DiskMeters {
  static final String STORE_BYTES = "viewstream.store.bytes";
  private static final String FREE_BYTES = "viewstream.disk.free.bytes";

  private DiskMeters() {}

  /** Registers the gauges of the disk that holds a folder, unless another folder has done so. */
  private static void addDisk(MeterRegistry meters, Path folder) {
    if (meters.find(FREE_BYTES).gauge() != null) {
      return;
    }
    File file = folder.toFile();
    gauge(
        meters, FREE_BYTES, "Bytes that are free on the data folder's disk", file::getUsableSpace);
    gauge(
        meters,
        "viewstream.disk.total.bytes",
        "The size of the data folder's disk",
        file::getTotalSpace);
  }

  /**
   * Registers the gauges of the embedded store, which refuses writes below {@code reserveBytes}.
   */
  public static void addStore(MeterRegistry meters, Path folder, long reserveBytes) {
    addDisk(meters, folder);
    gauge(meters, STORE_BYTES, "The size of the store", () -> bytesIn(folder.toFile()));
    gauge(
        meters,
        "viewstream.disk.reserve.bytes",
        "Writes are refused while fewer bytes are free",
        () -> reserveBytes);
  }

  public static void addBroker(MeterRegistry meters, Path folder) {
    addDisk(meters, folder);
    gauge(
        meters,
        "viewstream.broker.bytes",
        "The size of the embedded broker's files",
        () -> bytesIn(folder.toFile()));
  }

  private static void gauge(
      MeterRegistry meters, String name, String description, Supplier<Number> value) {
    Gauge.builder(name, value).description(description).register(meters);
  }

  /**
   * A file that is deleted meanwhile counts as empty. Kafka's index files are left out, because
   * each has a length of 10 MB from its start and takes almost no room.
   */
  private static long bytesIn(File file) {
    File[] children = file.listFiles();
    if (children != null) {
      return Stream.of(children).mapToLong(DiskMeters::bytesIn).sum();
    }
    return file.getName().endsWith(".index") || file.getName().endsWith(".timeindex")
        ? 0
        : file.length();
  }
}
