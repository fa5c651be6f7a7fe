package io.viewstream.backup.file;

import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.common.error.ErrorCode;
import io.viewstream.common.request.AuditEntry;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.http.AccessRule;
import io.viewstream.http.Exchange;
import io.viewstream.http.Route;
import io.viewstream.store.KeyRange;
import io.viewstream.store.RangeResult;
import io.viewstream.store.Reads;
import io.viewstream.store.Speculation;
import io.viewstream.store.Store;
import io.viewstream.store.StoreException;
import io.viewstream.store.StoreSnapshot;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** Serves {@code GET /_backup}, which streams one namespace of an embedded store at one version. */
public final class BackupRoute {
  private static final String CONTENT_TYPE = "application/octet-stream";

  private final Store store;
  private final Namespace namespace;
  private final String namespaceName;

  /** A snapshot keeps memory and disk space from being freed, so there is only one at a time. */
  private final AtomicBoolean running = new AtomicBoolean();

  public BackupRoute(Store store, Namespace namespace, String namespaceName) {
    this.store = store;
    this.namespace = namespace;
    this.namespaceName = namespaceName;
  }

  public Route route() {
    return Route.get("/_backup", AccessRule.SERVER_ADMIN, this::serve);
  }

  private void serve(Exchange exchange) throws IOException {
    // The caller's rights must be certain before the request keeps another backup from starting.
    Speculation.confirm();
    if (!running.compareAndSet(false, true)) {
      throw ErrorCode.CONFLICT.because("Another backup is under way. Try again when it has ended.");
    }
    try (StoreSnapshot snapshot = store.openSnapshot().orElseThrow(BackupRoute::notEmbedded)) {
      OutputStream out = exchange.stream(200, CONTENT_TYPE);
      exchange.setHeader("Cache-Control", "no-store");
      if (!exchange.isHead()) {
        AuditEntry.of("backup_started").record();
        write(snapshot, out);
      }
    } finally {
      running.set(false);
    }
  }

  private static ApiException notEmbedded() {
    return ErrorCode.NOT_SUPPORTED.because(
        "This server's store is FoundationDB. Back it up with `fdbbackup`, as docs/backup.md describes.");
  }

  private void write(StoreSnapshot snapshot, OutputStream out) throws IOException {
    Environment environment = namespace.environment();
    var writer =
        new BackupWriter(out, new BackupHeader(namespaceName, environment.clock().instant()));
    for (KeyRange range : List.of(namespace.keys().all(), StoreSnapshot.ENGINE_KEYS)) {
      KeyRange unread = range;
      while (true) {
        long version = version();
        long startNanos = environment.nanoTime();
        RangeResult block = snapshot.read(unread, BackupFormat.BLOCK_BYTES);
        long readNanos = environment.nanoTime() - startNanos;
        writer.write(block.rows());
        if (!block.more()) {
          break;
        }
        unread = unread.after(block.lastRow().key());
        // While others commit, the backup rests for as long as it has read, which leaves them most
        // of the processor and the disk.
        if (version() != version) {
          rest(Duration.ofNanos(readNanos));
        }
      }
    }
    writer.end();
  }

  private long version() {
    return namespace.transactor().read(Reads::version);
  }

  private void rest(Duration time) {
    try {
      namespace.environment().sleep(time);
    } catch (InterruptedException e) {
      throw StoreException.interrupted(e);
    }
  }
}
