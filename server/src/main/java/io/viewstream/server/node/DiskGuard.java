package io.viewstream.server.node;

import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.settings.Settings;
import io.viewstream.http.FullDiskRule;
import io.viewstream.http.Route;
import io.viewstream.server.config.NodeSettings;
import java.io.File;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Refuses writes with status 507 while the data folder's disk is nearly full. The reserve that
 * stays free lets the store and the broker finish their own work, so reads go on, and writes resume
 * without a restart once there is room.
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

  /**
   * Adds the check to the write routes. Every way of deleting stays possible, because that is how
   * users make room.
   */
  public List<Route> around(List<Route> writes) {
    return writes.stream()
        .map(route -> route.onFullDisk() == FullDiskRule.ALLOWED ? route : guarded(route))
        .toList();
  }

  private Route guarded(Route route) {
    boolean isBatch = route.onFullDisk() == FullDiskRule.ALLOWED_FOR_A_BATCH_OF_DELETIONS;
    boolean mayDelete = route.onFullDisk() != FullDiskRule.REFUSED;
    return route.withHandler(
        exchange -> {
          if (mayDelete && !exchange.hasContentType("multipart/related")) {
            exchange.requestBody().checkJson(json -> requireRoomUnlessDeleting(json, isBatch));
          } else {
            requireRoom(exchange.requestBody().contentLength().orElse(0));
            exchange.requestBody().checkWhileReading(() -> requireRoom(0));
          }
          route.handler().handle(exchange);
        });
  }

  /**
   * Refuses a write on a full disk unless it only deletes. A deletion that keeps fields has to
   * store them, so it is allowed only while half of the reserve stays free. The body is parsed only
   * if the disk is full.
   */
  private void requireRoomUnlessDeleting(byte[] json, boolean isBatch) {
    try {
      requireRoom(json.length);
    } catch (ApiException full) {
      EditKind kind = isBatch ? EditKind.ofBatch(json) : EditKind.ofDocument(json);
      long halfReserve = reserve() / 2;
      if (kind == EditKind.WRITE
          || (kind == EditKind.DELETION_WITH_FIELDS
              && freeBytes.getAsLong() - json.length < halfReserve)) {
        throw full;
      }
    }
  }

  /** Returns how many bytes must stay free. */
  long reserve() {
    return Math.min(reserveBytes, totalBytes / 2);
  }

  void requireRoom(long incomingBytes) {
    require(freeBytes.getAsLong(), totalBytes, reserveBytes, incomingBytes);
  }

  /**
   * Throws if storing {@code incomingBytes} would leave less than the reserve free. At most half of
   * the reserve is counted as incoming, so that a request that is over the size limits gets that
   * error instead. The reserve is at most half of the disk, and a disk that reports no size is not
   * guarded.
   */
  static void require(long free, long totalBytes, long reserveBytes, long incomingBytes) {
    long reserve = Math.min(reserveBytes, totalBytes / 2);
    if (reserve > 0 && free - Math.min(incomingBytes, reserve / 2) < reserve) {
      throw ErrorCode.INSUFFICIENT_STORAGE.because(
          "The server's disk is full: %d bytes are free, and %d must stay so, %s. Delete something or free other space, and writes resume."
              .formatted(free, reserve, NodeSettings.MIN_FREE_DISK_BYTES.name()));
    }
  }
}
