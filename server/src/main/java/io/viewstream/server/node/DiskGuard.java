package io.viewstream.server.node;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.http.Route;
import io.viewstream.common.settings.Settings;
import io.viewstream.server.config.NodeSettings;
import java.io.File;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Refuses writes while the data folder's disk is nearly full. What stays free lets the store and
 * the broker finish their own work, so reads go on, and writes resume without a restart.
 */
public final class DiskGuard {
  private final LongSupplier freeBytes;
  private final long reserveBytes;
  private final long totalBytes;

  public DiskGuard(LongSupplier freeBytes, long totalBytes, long reserveBytes) {
    this.freeBytes = freeBytes;
    this.totalBytes = totalBytes;
    this.reserveBytes = reserveBytes;
  }

  static DiskGuard ofDataFolder(Settings settings) {
    File folder = new File(settings.get(NodeSettings.DATA));
    return new DiskGuard(
        folder::getUsableSpace,
        folder.getTotalSpace(),
        settings.get(NodeSettings.MIN_FREE_DISK_BYTES));
  }

  /** Deleting stays possible, since that is how room is made. */
  public List<Route> around(List<Route> writes) {
    return writes.stream()
        .map(
            route ->
                route.method().equals("DELETE") || route.pattern().endsWith("/_view_cleanup")
                    ? route
                    : guarded(route))
        .toList();
  }

  private Route guarded(Route route) {
    return new Route(
        route.method(),
        route.pattern(),
        exchange -> {
          require(
              freeBytes.getAsLong(), totalBytes, reserveBytes, exchange.contentLength().orElse(0));
          exchange.checkWhileReading(
              () -> require(freeBytes.getAsLong(), totalBytes, reserveBytes, 0));
          route.handler().handle(exchange);
        });
  }

  /**
   * A declared length counts only in part: one past every limit deserves its own answer. A small
   * disk keeps half of itself free. One that tells no size is not guarded.
   */
  static void require(long free, long totalBytes, long reserveBytes, long incomingBytes) {
    long reserve = Math.min(reserveBytes, totalBytes / 2);
    if (reserve > 0 && free - Math.min(incomingBytes, reserve / 2) < reserve) {
      throw ErrorCode.INSUFFICIENT_STORAGE.because(
          "The server's disk is full: %d bytes are free, and %d must stay so, %s. Free some space, and writes resume."
              .formatted(free, reserve, NodeSettings.MIN_FREE_DISK_BYTES.name()));
    }
  }
}
