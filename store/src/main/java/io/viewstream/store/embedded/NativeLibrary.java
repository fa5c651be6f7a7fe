package io.viewstream.store.embedded;

import io.viewstream.common.error.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;

/**
 * Loads RocksDB's native library, which is unpacked from its jar into a temporary folder. The copy
 * is deleted at once, because a process that is killed would leave it behind.
 */
final class NativeLibrary {
  private static boolean loaded;

  private NativeLibrary() {}

  static synchronized void load() {
    if (loaded) {
      return;
    }
    try {
      Path folder = Files.createTempDirectory("viewstream-rocksdb");
      // Some systems cannot delete a loaded file, so the folder is also deleted at exit. That
      // happens in reverse order of registration, so the file in it goes first.
      folder.toFile().deleteOnExit();
      try {
        NativeLibraryLoader.getInstance().loadLibrary(folder.toString());
        RocksDB.loadLibrary();
      } finally {
        try (Stream<Path> files = Files.list(folder)) {
          files.forEach(file -> file.toFile().delete());
        }
        folder.toFile().delete();
      }
    } catch (IOException | RuntimeException | UnsatisfiedLinkError e) {
      throw new StartupException(
          "Cannot load RocksDB's library ("
              + e.getMessage()
              + "). Set java.io.tmpdir to a folder that is writable and allows executables.",
          e);
    }
    loaded = true;
  }
}
