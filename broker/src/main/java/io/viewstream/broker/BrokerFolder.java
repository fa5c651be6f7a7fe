package io.viewstream.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The broker's data folder, which is locked against other brokers. Any damage is repaired by
 * deleting all of Kafka's files: they depend on each other, and the store has all their data.
 */
final class BrokerFolder implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerFolder.class);

  /**
   * The most that a start reads to compare files with the manifest's checksums. It reads up to as
   * much again to check the records in segments.
   */
  private static final long CHECK_BUDGET_BYTES = 32 << 20;

  /** Kafka writes this file when it stops cleanly. */
  private static final String CLEAN_STOP_MARKER = ".kafka_cleanshutdown";

  /**
   * The folders that this process has open. Closing any channel to a file releases the process's
   * lock on it, so a lock file must never be opened twice.
   */
  private static final Set<Path> OPEN = ConcurrentHashMap.newKeySet();

  private final Path dir;
  private final Manifest manifest;
  private @Nullable FileChannel lock;
  private boolean isNew;

  private BrokerFolder(Path dir) {
    this.dir = dir;
    this.manifest = new Manifest(dir.resolve("manifest"), dir.resolve("logs"));
  }

  static BrokerFolder open(Path dir) {
    try {
      Path real = Files.createDirectories(dir).toRealPath();
      if (real.toString().contains(",")) {
        throw new StartupException(
            "Kafka cannot use %s, because the path has a comma. Choose another --data folder."
                .formatted(real));
      }
      if (!OPEN.add(real)) {
        throw inUse(real);
      }
      BrokerFolder folder = new BrokerFolder(real);
      try {
        folder.lock();
        return folder;
      } catch (IOException | RuntimeException e) {
        folder.close();
        OPEN.remove(real);
        throw e;
      }
    } catch (IOException e) {
      throw unusable(dir, e);
    }
  }

  Path logs() {
    return dir.resolve("logs");
  }

  /**
   * Prepares the folder for a start. It formats a new one, and replaces a damaged one.
   *
   * @return the segments that did not fit the budget, and so are still unchecked
   */
  List<Segment> prepare() {
    return prepare(CHECK_BUDGET_BYTES);
  }

  List<Segment> prepare(long budgetBytes) {
    try {
      Utils.delete(dir.resolve("discarded").toFile());
      List<Segment> unchecked = new ArrayList<>();
      Optional<String> damage =
          Files.exists(logs()) ? findDamage(budgetBytes, unchecked) : Optional.empty();
      damage.ifPresent(this::discard);
      manifest.delete();
      isNew = !Files.exists(logs());
      if (isNew) {
        Path staging = dir.resolve("formatting");
        Utils.delete(staging.toFile());
        format(staging.toString());
        Files.move(staging, logs(), StandardCopyOption.ATOMIC_MOVE);
      }
      return isNew ? List.of() : unchecked;
    } catch (IOException e) {
      throw unusable(dir, e);
    }
  }

  private Optional<String> findDamage(long budgetBytes, List<Segment> unchecked) {
    try {
      Optional<String> damage = manifest.findDamage();
      boolean crashed = !Files.exists(logs().resolve(CLEAN_STOP_MARKER));
      long totalBytes = 0;
      for (Segment segment : Segment.listAll(logs(), crashed)) {
        totalBytes += segment.bytes();
        if (totalBytes > budgetBytes) {
          unchecked.add(segment);
        } else {
          damage = damage.or(segment::findDamage);
        }
      }
      return damage;
    } catch (IOException e) {
      return Optional.of("it cannot be read: " + e);
    }
  }

  /** Deletes Kafka's files, which no broker may be using, and logs the cause. */
  void discard(String cause) {
    if (Thread.currentThread().isInterrupted()) {
      // An interrupt makes the reading of healthy files fail.
      throw new StartupException("The embedded broker was interrupted while checking " + dir + ".");
    }
    LOG.warn(
        "The embedded broker's folder {} is damaged ({}). Its files are deleted, and the topic"
            + " starts empty. No document is lost, and the indexes catch up from the store.",
        dir,
        cause);
    try {
      // The rename is atomic, so a crash cannot leave half of the files in use.
      Path discarded = dir.resolve("discarded");
      if (Files.exists(logs())) {
        Files.move(logs(), discarded, StandardCopyOption.ATOMIC_MOVE);
      }
      Utils.delete(discarded.toFile());
    } catch (IOException e) {
      throw unusable(dir, e);
    }
  }

  /** Records the files' sizes and checksums after a clean stop, for the next start to compare. */
  void writeManifest() {
    try {
      manifest.write(CHECK_BUDGET_BYTES);
    } catch (IOException | UncheckedIOException e) {
      LOG.warn("The next start checks less of {}, for lack of a manifest: {}", dir, e.toString());
    }
  }

  /** Whether the latest {@link #prepare} formatted the folder. */
  boolean isNew() {
    return isNew;
  }

  @Override
  public synchronized void close() {
    if (lock != null) {
      Utils.closeQuietly(lock, "the broker folder's lock");
      lock = null;
      OPEN.remove(dir);
    }
  }

  private void lock() throws IOException {
    lock =
        FileChannel.open(dir.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    if (lock.tryLock() == null) {
      throw inUse(dir);
    }
  }

  private static void format(String directory) throws IOException {
    try {
      new Formatter()
          .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
          .setNodeId(BrokerConfig.NODE_ID)
          .setClusterId(Uuid.randomUuid().toString())
          .setReleaseVersion(MetadataVersion.latestProduction())
          .setControllerListenerName(BrokerConfig.CONTROLLER_LISTENER)
          .setMetadataLogDirectory(directory)
          .addDirectory(directory)
          .run();
    } catch (Exception e) {
      throw new IOException(KraftNode.reason(e), e);
    }
  }

  private static StartupException unusable(Path dir, IOException cause) {
    return new StartupException(
        "The embedded broker cannot use %s (%s).".formatted(dir, cause), cause);
  }

  private static StartupException inUse(Path dir) {
    return new StartupException(
        "Another server is using %s. Stop it, or choose another --data folder.".formatted(dir));
  }
}
