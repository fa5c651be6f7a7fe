package io.viewstream.store.embedded;

import io.viewstream.common.error.StartupException;
import io.viewstream.folder.NumberFile;
import io.viewstream.folder.StoreFolder;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;

/** Makes a damaged store open again, as it was after its last commit before the damage. */
public final class StoreRepair {
  /**
   * Versions above this are microseconds of the clock, so they tell when a commit was made. The
   * first release counted its versions up instead, and those are below it.
   */
  private static final long FIRST_CLOCK_VERSION = 1_000_000_000_000_000L;

  private StoreRepair() {}

  /**
   * Repairs the store in a folder. Before it changes anything, it makes a copy beside that folder.
   *
   * @return sentences that tell the operator what was done
   * @throws StartupException if the store is in use, absent or beyond repair
   */
  public static String repair(Path path) {
    if (!Files.isDirectory(path)) {
      throw noStore(path);
    }
    NativeLibrary.load();
    try (StoreFolder folder = StoreFolder.lock(path)) {
      if (folder.isNew()) {
        throw noStore(path);
      }
      boolean lostCurrent = FolderCheck.hasLostCurrent(folder);
      if (!lostCurrent && !FolderCheck.of(folder).commitsAreLost()) {
        return "The store in " + path + " needs no repair.";
      }
      Path copy = keepCopy(folder);
      if (lostCurrent) {
        List<Path> manifests = folder.manifests();
        Files.writeString(
            folder.current(),
            manifests.get(manifests.size() - 1).getFileName() + "\n",
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING,
            StandardOpenOption.SYNC);
      }
      FolderCheck check = FolderCheck.of(folder);
      truncateLogs(check);
      try (var acknowledged = new NumberFile(folder.acknowledged())) {
        acknowledged.write(check.reached());
      }
      return "The store is repaired. %s The damaged files are kept in %s, which you may delete."
          .formatted(outcome(check), copy);
    } catch (IOException e) {
      throw new StartupException("Cannot repair the store in " + path + " (" + e + ").", e);
    }
  }

  private static StartupException noStore(Path path) {
    return new StartupException("There is no store in " + path + ". Check --data.");
  }

  private static Path keepCopy(StoreFolder folder) throws IOException {
    Path path = folder.path().toAbsolutePath();
    Path copy = path;
    for (int number = 1; Files.exists(copy); number++) {
      copy = path.resolveSibling(path.getFileName() + "-damaged-" + number);
    }
    Files.createDirectory(copy);
    // Reading LOCK would drop this process's lock on it.
    for (Path file : folder.files("(?!LOCK$).*")) {
      Path target = copy.resolve(file.getFileName());
      // A table never changes, so a link is as good as a copy and takes no space.
      if (!file.toString().endsWith(".sst") || !link(target, file)) {
        Files.copy(file, target);
      }
    }
    return copy;
  }

  private static boolean link(Path link, Path file) {
    try {
      Files.createLink(link, file);
      return true;
    } catch (IOException | UnsupportedOperationException notOnThisFileSystem) {
      return false;
    }
  }

  private static void truncateLogs(FolderCheck check) throws IOException {
    for (Map.Entry<Path, Long> log : check.usableBytes().entrySet()) {
      try (FileChannel file = FileChannel.open(log.getKey(), StandardOpenOption.WRITE)) {
        file.truncate(log.getValue()).force(true);
      }
    }
  }

  private static String outcome(FolderCheck check) {
    if (!check.commitsAreLost()) {
      return "No write was lost.";
    }
    if (check.reached() == CommitMark.EMPTY_STORE) {
      return "No write could be kept, so it is empty.";
    }
    return check.reached() < FIRST_CLOCK_VERSION
        ? "The writes after the damage are lost."
        : "The writes after %s are lost."
            .formatted(Instant.EPOCH.plus(check.reached(), ChronoUnit.MICROS));
  }
}
