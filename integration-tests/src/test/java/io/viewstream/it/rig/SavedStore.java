package io.viewstream.it.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.viewstream.common.settings.Settings;
import io.viewstream.documents.keys.Subspace;
import io.viewstream.store.KeyRange;
import io.viewstream.store.KeyValue;
import io.viewstream.store.RangeRead;
import io.viewstream.store.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A file under {@code formats}: every key and event that a release stored for one small deployment,
 * and bookmarks that it issued. Each line has a kind, a name and a value. A file never changes once
 * it is released.
 */
public final class SavedStore {
  /** A long run of the letter x is saved as its length. */
  private static final Pattern RUN = Pattern.compile("(?:78){100,}+");

  private static final Pattern SAVED_RUN = Pattern.compile("\\{x(\\d+)}");

  private record Line(String kind, String name, String value) {}

  private final List<Line> lines;

  public SavedStore(String name) {
    try (InputStream file = SavedStore.class.getResourceAsStream("/formats/" + name + ".txt")) {
      lines =
          new String(file.readAllBytes(), UTF_8)
              .lines()
              .map(line -> line.split(" ", 3))
              .map(parts -> new Line(parts[0], parts[1], parts[2]))
              .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A rig on these keys, with an empty topic and no worker. Its feature level is the saved one. */
  public Rig open(Settings settings, long seed, double faultRate) {
    return new Rig(settings, seed, faultRate, this::writeKeys);
  }

  public void writeKeys(Transaction transaction, Subspace namespaceName) {
    lines("key")
        .forEach(
            line -> {
              String hex =
                  SAVED_RUN
                      .matcher(line.value)
                      .replaceAll(run -> "78".repeat(Integer.parseInt(run.group(1))));
              transaction.set(
                  namespaceName.join(HexFormat.of().parseHex(line.name)),
                  HexFormat.of().parseHex(hex));
            });
  }

  public void appendEvents(MemoryTopic topic) {
    lines("event").forEach(line -> topic.append(Integer.parseInt(line.name), line.value));
  }

  public String bookmark(String name) {
    return lines("bookmark").filter(line -> line.name.equals(name)).findFirst().orElseThrow().value;
  }

  private Stream<Line> lines(String kind) {
    return lines.stream().filter(line -> line.kind.equals(kind));
  }

  /** The lines of a new file. */
  public static List<String> dump(Rig rig) {
    KeyRange all = rig.namespace().keys().all();
    List<String> lines = new ArrayList<>();
    for (KeyValue stored :
        rig.namespace().transactor().read(reads -> reads.range(RangeRead.all(all)).rows())) {
      String key = HexFormat.of().formatHex(new Subspace(all.begin()).suffix(stored.key()));
      String value =
          RUN.matcher(HexFormat.of().formatHex(stored.value()))
              .replaceAll(run -> "{x" + run.group().length() / 2 + "}");
      lines.add("key " + key + " " + value);
    }
    IntStream.range(0, Rig.LANES)
        .forEach(
            lane ->
                rig.topic()
                    .events(lane)
                    .forEach(event -> lines.add("event " + lane + " " + event)));
    return lines;
  }
}
