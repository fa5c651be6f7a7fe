package io.viewstream.server.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;
import org.jspecify.annotations.Nullable;

/** The broker's folder, locked against other brokers and formatted in one atomic step. */
final class BrokerFolder implements AutoCloseable {
  /** Closing any channel to a file drops the process's lock on it, so none may be opened twice. */
  private static final Set<Path> OPEN = ConcurrentHashMap.newKeySet();

  private final Path dir;
  private @Nullable FileChannel lock;
  private boolean isNew;

  private BrokerFolder(Path dir) {
    this.dir = dir;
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
        folder.lockAndFormat();
        return folder;
      } catch (IOException | RuntimeException e) {
        folder.close();
        OPEN.remove(real);
        throw e;
      }
    } catch (IOException e) {
      throw new StartupException("The embedded broker cannot use %s (%s).".formatted(dir, e), e);
    }
  }

  Path logs() {
    return dir.resolve("logs");
  }

  /** Whether no broker has run here before. */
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

  private void lockAndFormat() throws IOException {
    lock =
        FileChannel.open(dir.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    if (lock.tryLock() == null) {
      throw inUse(dir);
    }
    isNew = !Files.exists(logs());
    if (isNew) {
      Path staging = dir.resolve("formatting");
      Utils.delete(staging.toFile());
      format(staging.toString());
      Files.move(staging, logs(), StandardCopyOption.ATOMIC_MOVE);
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

  private static StartupException inUse(Path dir) {
    return new StartupException(
        "Another server is using %s. Stop it, or choose another --data folder.".formatted(dir));
  }
}
