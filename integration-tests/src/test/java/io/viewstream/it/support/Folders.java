package io.viewstream.it.support;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Works on folders of files. */
public final class Folders {
  private Folders() {}

  /** Copies a folder that has no subfolders, such as an embedded store's, to a new one. */
  public static void copy(Path from, Path to) throws IOException {
    Files.createDirectory(to);
    try (Stream<Path> files = Files.list(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(file.getFileName()));
      }
    }
  }
}
