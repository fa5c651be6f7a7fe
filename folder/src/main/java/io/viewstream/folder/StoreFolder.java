package io.viewstream.folder;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * The store's folder and the names of its files. It takes RocksDB's lock before RocksDB does, so
 * that the files can be checked while no other server is changing them.
 */
public final class StoreFolder implements AutoCloseable {
  /**
   * The folders that this process has locked. Closing any channel to a file drops the process's
   * lock on that file, so a lock file must never be opened a second time.
   */
  private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final Path realPath;
  private final FileChannel lock;

  private StoreFolder(Path path, Path realPath, FileChannel lock) {
    this.path = path;
    this.realPath = realPath;
    this.lock = lock;
  }

  /** Creates the folder if it is absent, and locks it until it is closed. */
  public static synchronized StoreFolder lock(Path path) {
    create(path);
    try {
      Path realPath = path.toRealPath();
      if (!LOCKED.contains(realPath)) {
        FileChannel lock =
            FileChannel.open(
                path.resolve("LOCK"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
        if (lock.tryLock() != null) {
          LOCKED.add(realPath);
          return new StoreFolder(path, realPath, lock);
        }
        lock.close();
      }
    } catch (IOException e) {
      throw cannotOpen(path, e);
    }
    throw new StartupException(
        "The data folder "
            + path
            + " is in use by another server. Stop that one, or choose another folder.");
  }

  private static void create(Path path) {
    try {
      Files.createDirectories(path);
    } catch (IOException e) {
      String reason =
          e instanceof FileAlreadyExistsException
              ? "a file is in its place"
              : e instanceof AccessDeniedException ? "permission denied" : e.getMessage();
      throw new StartupException("Cannot create the data folder " + path + ": " + reason, e);
    }
  }

  public static StartupException cannotOpen(Path path, Exception cause) {
    String reason =
        String.valueOf(cause.getMessage()).replaceAll("\\s+", " ")
            + (cause instanceof AccessDeniedException ? ": permission denied" : "");
    return new StartupException("Cannot open the data folder " + path + ": " + reason, cause);
  }

  public Path path() {
    return path;
  }

  /** RocksDB's file that names the manifest, which in turn lists the tables. */
  public Path current() {
    return path.resolve("CURRENT");
  }

  /** Holds the version of the newest commit that was acknowledged. */
  public Path acknowledged() {
    return path.resolve("ACKNOWLEDGED");
  }

  /** Lists deleted data whose space has yet to be freed. */
  public Path deletions() {
    return path.resolve("DELETIONS");
  }

  /** Returns RocksDB's write-ahead logs, the oldest first. */
  public List<Path> logs() throws IOException {
    return files("\\d+\\.log");
  }

  /** Returns RocksDB's manifests, the oldest first. */
  public List<Path> manifests() throws IOException {
    return files("MANIFEST-\\d+");
  }

  /** The manifest that {@link #current} names, whether or not that exists. */
  public Optional<Path> namedManifest() throws IOException {
    String text = Files.exists(current()) ? Files.readString(current(), ISO_8859_1) : "";
    return text.matches("MANIFEST-\\d+\n")
        ? Optional.of(path.resolve(text.strip()))
        : Optional.empty();
  }

  /**
   * Whether the folder has never held a store. RocksDB's first manifest does not count, because a
   * crash during the creation may leave it behind, and it lists nothing.
   */
  public boolean isNew() throws IOException {
    return isNew(path);
  }

  public static boolean isNew(Path path) throws IOException {
    return files(path, "CURRENT|ACKNOWLEDGED|OPTIONS-\\d+|\\d+\\.(log|sst)|MANIFEST-(?!000001)\\d+")
        .isEmpty();
  }

  /**
   * Returns the files whose names match. Names that differ only in a number are sorted by that
   * number.
   */
  public List<Path> files(String namePattern) throws IOException {
    return files(path, namePattern);
  }

  private static List<Path> files(Path path, String namePattern) throws IOException {
    try (Stream<Path> files = Files.list(path)) {
      return files
          .filter(Files::isRegularFile)
          .filter(file -> file.getFileName().toString().matches(namePattern))
          .sorted(
              Comparator.comparingInt((Path file) -> file.toString().length())
                  .thenComparing(Comparator.naturalOrder()))
          .toList();
    }
  }

  @Override
  public synchronized void close() {
    if (lock.isOpen()) {
      try {
        lock.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      } finally {
        LOCKED.remove(realPath);
      }
    }
  }
}
