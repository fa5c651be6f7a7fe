package io.viewstream.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.apache.kafka.common.utils.Utils;

/**
 * The list of Kafka's files as a clean stop left them. Kafka trusts its files after a clean stop,
 * and most of them have no checksum, so the next start compares them with this list.
 *
 * <p>Each line holds a file's size, its CRC-32C or a hyphen, and its path. Checksums are taken of
 * the smallest files first, up to a budget, so that a large topic slows neither stop nor start.
 */
final class Manifest {
  private static final String NO_CHECKSUM = "-";
  private static final Pattern LINE = Pattern.compile("([0-9]{1,18}) ([0-9a-f]{1,8}|-) (\\P{C}+)");

  private final Path file;
  private final Path logs;

  Manifest(Path file, Path logs) {
    this.file = file;
    this.logs = logs;
  }

  void write(long checksumBudgetBytes) throws IOException {
    List<Path> files;
    try (Stream<Path> all = Files.walk(logs)) {
      files =
          all.filter(Files::isRegularFile)
              .sorted(Comparator.comparingLong(path -> path.toFile().length()))
              .toList();
    }
    List<String> lines = new ArrayList<>();
    long totalBytes = 0;
    for (Path path : files) {
      long size = Files.size(path);
      totalBytes += size;
      String checksum = totalBytes <= checksumBudgetBytes ? checksum(path) : NO_CHECKSUM;
      lines.add(size + " " + checksum + " " + logs.relativize(path));
    }
    Path staging = file.resolveSibling(file.getFileName() + ".new");
    Files.deleteIfExists(staging);
    Files.writeString(
        staging, String.join("\n", lines), StandardOpenOption.CREATE, StandardOpenOption.SYNC);
    Files.move(staging, file, StandardCopyOption.ATOMIC_MOVE);
  }

  /** Describes the first file that differs from the list. Returns empty if there is no list. */
  Optional<String> findDamage() throws IOException {
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    for (String line : new String(Files.readAllBytes(file), UTF_8).lines().toList()) {
      Matcher parts = LINE.matcher(line);
      if (!parts.matches()) {
        return Optional.of("its manifest is unreadable");
      }
      String name = parts.group(3);
      Path path = logs.resolve(name);
      if (!Files.isRegularFile(path)) {
        return Optional.of(name + " is missing");
      }
      if (Files.size(path) != Long.parseLong(parts.group(1))) {
        return Optional.of(
            "%s has %d bytes instead of %s".formatted(name, Files.size(path), parts.group(1)));
      }
      if (!parts.group(2).equals(NO_CHECKSUM) && !parts.group(2).equals(checksum(path))) {
        return Optional.of(name + " has changed since the broker stopped");
      }
    }
    return Optional.empty();
  }

  /**
   * Deletes the list durably. This must happen before Kafka changes any file, or after a crash
   * those changes would look like damage.
   */
  void delete() throws IOException {
    if (Files.deleteIfExists(file)) {
      Utils.flushDir(file.getParent());
    }
  }

  private static String checksum(Path path) throws IOException {
    try (var in = new CheckedInputStream(Files.newInputStream(path), new CRC32C())) {
      in.transferTo(OutputStream.nullOutputStream());
      return Long.toHexString(in.getChecksum().getValue());
    }
  }
}
