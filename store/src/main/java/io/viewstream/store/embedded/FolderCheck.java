package io.viewstream.store.embedded;

import io.viewstream.common.error.StartupException;
import io.viewstream.folder.LogFile;
import io.viewstream.folder.NumberFile;
import io.viewstream.folder.StoreFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/**
 * Finds out whether a store's files hold every acknowledged commit, and changes none of them.
 * Opening the store would destroy the evidence: RocksDB drops what follows damage in a log, and
 * deletes the tables that a shortened manifest does not list.
 *
 * <p>The store is whole if the commits in the logs continue the tables without a gap, and reach the
 * version in the file {@code ACKNOWLEDGED}.
 */
final class FolderCheck {
  private final StoreFolder folder;
  private final Path manifest;
  private final Map<Path, Long> usableBytes = new LinkedHashMap<>();
  private long reached;

  /** Describes the first unreadable record after the commit with the version {@link #reached}. */
  private Optional<String> badRecord = Optional.empty();

  private boolean commitsFollowGap;
  private boolean commitsAreLost;

  private FolderCheck(StoreFolder folder, Path manifest) {
    this.folder = folder;
    this.manifest = manifest;
  }

  /**
   * Checks a folder that is not new.
   *
   * @throws StartupException if the tables cannot be opened
   */
  static FolderCheck of(StoreFolder folder) throws IOException {
    if (hasLostCurrent(folder)) {
      throw repairable(
          folder, folder.current() + " is missing, or names no manifest that is there");
    }
    Path manifest =
        folder
            .namedManifest()
            .orElseThrow(
                () -> beyondRepair(folder, folder.current() + " and the manifest are lost"));
    var check = new FolderCheck(folder, manifest);
    long inTables = versionInTables(folder);
    check.reached = inTables;
    for (Path log : folder.logs()) {
      check.follow(log, inTables);
    }
    check.commitsAreLost =
        check.commitsFollowGap || check.reached < NumberFile.read(folder.acknowledged()).orElse(0);
    return check;
  }

  /** Whether there is a manifest, but the file {@code CURRENT} does not lead to one. */
  static boolean hasLostCurrent(StoreFolder folder) throws IOException {
    return folder.namedManifest().filter(Files::exists).isEmpty() && !folder.manifests().isEmpty();
  }

  private static long versionInTables(StoreFolder folder) throws IOException {
    Path noLogs = Files.createTempDirectory("viewstream-check");
    try (var options = new Options();
        RocksDB tables =
            RocksDB.openReadOnly(
                options.setWalDir(noLogs.toString()).setMaxOpenFiles(RocksDatabase.MAX_OPEN_FILES),
                folder.path().toString())) {
      return CommitMark.storedVersion(tables);
    } catch (RocksDBException e) {
      String reason = String.valueOf(e.getMessage()).replaceAll("\\s+", " ").strip();
      if (reason.contains("Permission denied")) {
        throw StoreFolder.cannotOpen(folder.path(), e);
      }
      throw beyondRepair(
          folder,
          "a table or %s cannot be read (%s)"
              .formatted(folder.namedManifest().orElseThrow().getFileName(), reason));
    } finally {
      Files.delete(noLogs);
    }
  }

  /**
   * Follows the chain of commits through one log, and advances {@link #reached} until the chain
   * breaks.
   */
  private void follow(Path path, long inTables) throws IOException {
    usableBytes.put(path, 0L);
    if (commitsFollowGap) {
      return;
    }
    LogFile<CommitMark> log = LogFile.read(path, CommitMark::ending);
    List<LogFile.Commit<CommitMark>> commits = log.commits();
    if (!commits.isEmpty() && commits.stream().allMatch(c -> c.mark().version() <= inTables)) {
      // The tables hold all of this log, and a crash kept RocksDB from deleting it.
      return;
    }
    long damage = log.firstDamage().orElse(Long.MAX_VALUE);
    for (LogFile.Commit<CommitMark> commit : commits) {
      CommitMark mark = commit.mark();
      boolean continues =
          mark.previous().isPresent()
              ? mark.previous().getAsLong() == reached
              : badRecord.isEmpty();
      if (commit.end() > damage || !continues) {
        commitsFollowGap |= mark.version() > reached;
      } else if (!commitsFollowGap) {
        reached = mark.version();
        badRecord = Optional.empty();
        usableBytes.put(path, commit.end());
      }
    }
    if (badRecord.isEmpty() && log.firstDamage().isPresent()) {
      badRecord = Optional.of("%s cannot be read from byte %d on".formatted(path, damage));
    }
  }

  /** The version of the last commit before any damage. */
  long reached() {
    return reached;
  }

  /** For each log, how many of its first bytes hold the commits up to {@link #reached}. */
  Map<Path, Long> usableBytes() {
    return usableBytes;
  }

  /**
   * Describes the first unreadable record. If no commit is lost, it is a write that a crash
   * interrupted.
   */
  Optional<String> badRecord() {
    return badRecord;
  }

  boolean commitsAreLost() {
    return commitsAreLost;
  }

  /**
   * If commits are lost, throws a {@link StartupException} that names the damaged files and the
   * remedies.
   */
  void requireWhole() {
    if (!commitsAreLost) {
      return;
    }
    String logs =
        usableBytes.isEmpty()
            ? "there is none"
            : usableBytes.keySet().stream().map(Path::toString).collect(Collectors.joining(", "));
    throw repairable(
        folder,
        "acknowledged writes may be missing, because "
            + badRecord.orElse(
                "a *.log file is missing or cut short (%s), or %s is cut short"
                    .formatted(logs, manifest)));
  }

  private static StartupException repairable(StoreFolder folder, String problem) {
    return new StartupException(
        ("The store in %s is damaged: %s. Replace the folder with a backup, or run `viewstream repair"
                + " --data %s`, which keeps the writes from before the damage.")
            .formatted(folder.path(), problem, folder.path().toAbsolutePath().getParent()));
  }

  private static StartupException beyondRepair(StoreFolder folder, String problem) {
    return new StartupException(
        ("The store in %s is damaged: %s. Replace the folder with a backup, or move it away to start"
                + " with an empty store.")
            .formatted(folder.path(), problem));
  }
}
