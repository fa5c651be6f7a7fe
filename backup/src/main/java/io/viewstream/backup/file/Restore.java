package io.viewstream.backup.file;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.viewstream.common.error.StartupException;
import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Keyspace;
import io.viewstream.documents.keys.Namespace;
import io.viewstream.events.Restores;
import io.viewstream.store.Transaction;
import io.viewstream.store.embedded.EmbeddedStore;
import io.viewstream.store.embedded.StoreLoader;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Makes an embedded store from a backup file. The store is built in a folder beside its final one,
 * and renamed once the whole file has proved right.
 */
public final class Restore {
  /**
   * What a folder may hold and still count as empty. Apart from the file system's own folder, that
   * is what a server keeps beside its store, and what an interrupted restore leaves.
   */
  private static final Pattern HARMLESS =
      Pattern.compile(
          "lost\\+found|kafka|highest-version|highest-incarnation-.*|audit\\.jsonl.*|store\\.partial");

  private Restore() {}

  /**
   * Restores a backup. If that fails, it removes all that it has created.
   *
   * @param storeFolder the folder to create, in an empty data folder
   * @param progress gets the number of the file's bytes that have been read
   */
  public static BackupHeader run(Path file, Path storeFolder, Clock clock, LongConsumer progress) {
    Path data = Disk.folderOf(storeFolder);
    requireEmpty(data);
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
      BackupReader reader = new BackupReader(in);
      List<Path> created =
          Stream.iterate(data, folder -> folder != null && !Files.exists(folder), Path::getParent)
              .toList();
      Path partial = partialOf(storeFolder);
      // This fails if another restore is using the folder, which must then not be deleted.
      StoreLoader loader = new StoreLoader(partial);
      try {
        load(reader, loader, progress);
        adopt(partial, reader.header(), clock);
        Disk.publish(partial, storeFolder);
        return reader.header();
      } catch (IOException | RuntimeException e) {
        Disk.delete(partial);
        created.forEach(folder -> folder.toFile().delete());
        throw e;
      }
    } catch (BackupReader.UnusableException e) {
      throw new StartupException("%s %s. Nothing was restored.".formatted(file, e.getMessage()), e);
    } catch (IOException e) {
      throw new StartupException("Cannot restore %s: %s.".formatted(file, Disk.reasonOf(e)), e);
    }
  }

  private static void load(BackupReader reader, StoreLoader loader, LongConsumer progress)
      throws IOException {
    try (loader) {
      for (var rows = reader.nextRows(); rows.isPresent(); rows = reader.nextRows()) {
        loader.add(rows.get());
        progress.accept(reader.position());
      }
      loader.finish();
    }
  }

  /**
   * Records the restore, so that database ids are not used again and the topic is corrected.
   *
   * <p>The engine takes its versions from the clock, so sequences rise without a new incarnation.
   * That is the safer way, because the incarnation would fall again if an older backup were
   * restored later. It is raised only if the clock is evidently behind.
   */
  private static void adopt(Path folder, BackupHeader header, Clock clock) throws IOException {
    try (EmbeddedStore store = EmbeddedStore.open(folder, Optional.empty(), clock)) {
      try (Transaction transaction = store.begin()) {
        if (transaction.get(new Keyspace(header.namespace()).meta()) == null) {
          throw new BackupReader.UnusableException("holds no store");
        }
      }
      Namespace namespace =
          Namespace.open(store, header.namespace(), Settings.DEFAULTS, new SimpleMeterRegistry());
      if (clock.instant().isBefore(header.taken())) {
        Restores.adopt(namespace);
      } else {
        Restores.noticeAt(namespace, Long.MAX_VALUE);
      }
    }
  }

  /** Throws unless a data folder is absent, or holds no store and no files of anyone else. */
  public static void requireEmpty(Path data) {
    if (!Files.exists(data)) {
      return;
    }
    if (!Files.isDirectory(data)) {
      throw new StartupException(data + " is not a folder.");
    }
    try (Stream<Path> files = Files.list(data)) {
      Optional<String> found =
          files
              .map(file -> file.getFileName().toString())
              .filter(HARMLESS.asMatchPredicate().negate())
              .min(Comparator.naturalOrder());
      if (found.isPresent()) {
        throw new StartupException(
            "The folder %s is not empty: it holds %s. Move that away, or choose another folder."
                .formatted(data, found.get()));
      }
    } catch (IOException e) {
      throw new StartupException(
          "Cannot read the folder %s: %s.".formatted(data, Disk.reasonOf(e)), e);
    }
  }

  /**
   * Keeps a server from starting with a new, empty store in the folder of an unfinished restore.
   */
  public static void requireNoneUnfinished(Path storeFolder) {
    Path partial = partialOf(storeFolder);
    if (Files.exists(partial)) {
      throw new StartupException(
          "A restore into %s is under way or was interrupted. Run `viewstream restore` again, or delete %s."
              .formatted(Disk.folderOf(storeFolder), partial));
    }
  }

  private static Path partialOf(Path storeFolder) {
    return storeFolder.resolveSibling(storeFolder.getFileName() + ".partial");
  }
}
