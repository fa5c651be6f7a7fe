package io.viewstream.server.cli;

import com.fasterxml.jackson.databind.JsonNode;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.client.http.ServerClient;
import io.viewstream.common.url.UrlText;
import io.viewstream.documents.document.DocumentIds;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * Starts rebuilds and shows their progress. They run on the workers, so they go on if the command
 * is stopped.
 */
@Command(
    name = "rebuild",
    description = "Rebuilds indexes while the old ones go on answering.",
    sortOptions = false)
final class RebuildCommand implements Callable<Integer> {
  private static final Duration POLL = Duration.ofMillis(200);
  private static final Duration RETRY_PERIOD = Duration.ofMinutes(1);

  /**
   * The server creates this design document without views, so its lack of an index is not reported.
   */
  private static final String BUILT_IN_DESIGN = "/_users/_design/_auth";

  @Mixin private DatabaseOptions database = new DatabaseOptions();

  @Option(
      names = "--ddoc",
      paramLabel = "NAME",
      description = "One design document (default: each of them in turn).")
  private @Nullable String design;

  @Option(
      names = "--from",
      paramLabel = "topic|store",
      description = "Replay the topic, or scan the documents (default: topic).")
  private String from = "topic";

  @Option(names = "--cancel", description = "Cancel the rebuilds that are under way instead.")
  private boolean cancel;

  @Override
  public Integer call() throws InterruptedException {
    ServerClient client = database.client();
    Set<String> signatures = new HashSet<>();
    Set<Long> rebuilt = new HashSet<>();
    boolean succeeded = true;
    for (String name : designNames(client)) {
      String path = database.path() + "/_design/" + UrlText.encodeSegment(name);
      String label = ServerClient.printable(DocumentIds.DESIGN_PREFIX + name);
      JsonNode index = client.json("GET", path + "/_info").path("view_index");
      if (!index.has("signature")) {
        if (design != null || !path.equals(BUILT_IN_DESIGN)) {
          System.out.println(label + " has no index.");
        }
        succeeded &= design == null;
      } else if (!signatures.add(index.path("signature").asText())
          || rebuilt.containsAll(generationsOf(index))) {
        System.out.println(label + " shares its index with a design document above.");
      } else if (cancel) {
        cancel(client, path, label, index);
      } else {
        succeeded &= follow(client, path, label, start(client, path, label, index));
        rebuilt.addAll(generationsOf(poll(client, path)));
      }
    }
    if (signatures.isEmpty() && design == null) {
      System.out.println("The database has no index.");
    }
    return succeeded ? 0 : 1;
  }

  /** Returns the generations that hold a design document's views. */
  private static List<Long> generationsOf(JsonNode index) {
    long whole = index.at("/build/generation").asLong();
    return index
        .path("views")
        .valueStream()
        .map(view -> view.path("generation").asLong(whole))
        .toList();
  }

  private List<String> designNames(ServerClient client) {
    Stream<String> ids =
        design != null
            ? Stream.of(design)
            : client
                .json("GET", database.path() + "/_design_docs")
                .path("rows")
                .valueStream()
                .map(row -> row.path("id").asText());
    return ids.map(
            id -> DocumentIds.isDesign(id) ? id.substring(DocumentIds.DESIGN_PREFIX.length()) : id)
        .toList();
  }

  private static void cancel(ServerClient client, String path, String label, JsonNode index) {
    if (index.has("rebuild")) {
      client.json("DELETE", path + "/_rebuild");
    }
    System.out.println(
        label + (index.has("rebuild") ? ": the rebuild is cancelled." : " is not being rebuilt."));
  }

  private long start(ServerClient client, String path, String label, JsonNode index) {
    if (index.has("rebuild")) {
      System.out.println(
          label
              + " is being rebuilt already, from the "
              + ServerClient.printable(index.at("/rebuild/source").asText())
              + ". Following that.");
      return index.at("/rebuild/generation").asLong();
    }
    return client
        .json("POST", path + "/_rebuild?from=" + UrlText.encodeSegment(from))
        .path("generation")
        .asLong();
  }

  private static boolean follow(ServerClient client, String path, String label, long generation)
      throws InterruptedException {
    ProgressBar bar = ProgressBar.onStandardError(label);
    JsonNode index = poll(client, path);
    while (index.at("/rebuild/generation").asLong() == generation) {
      bar.show(
          index.at("/rebuild/changes_done").asLong(), index.at("/rebuild/total_changes").asLong());
      Thread.sleep(POLL.toMillis());
      index = poll(client, path);
    }
    bar.end();
    JsonNode build = index.path("build");
    if (build.path("generation").asLong() != generation) {
      System.err.println(
          "viewstream: the rebuild of " + label + " was cancelled, or its views were changed.");
      return false;
    }
    System.out.printf(
        Locale.ROOT,
        "%s: generation %d serves. %,d documents came from the topic, and %,d %s the store.%n",
        label,
        generation,
        build.path("from_topic").asLong(),
        build.path("from_store").asLong(),
        build.path("source").asText().equals("topic") ? "were repaired from" : "from");
    return true;
  }

  /**
   * Reads the index's state. A rebuild survives a restart of the server, so this retries for a
   * minute.
   */
  private static JsonNode poll(ServerClient client, String path) throws InterruptedException {
    long deadline = System.nanoTime() + RETRY_PERIOD.toNanos();
    while (true) {
      try {
        return client.json("GET", path + "/_info").path("view_index");
      } catch (RequestFailure e) {
        if (!e.isRetryable() || System.nanoTime() > deadline) {
          throw e;
        }
        Thread.sleep(POLL.toMillis());
      }
    }
  }
}
