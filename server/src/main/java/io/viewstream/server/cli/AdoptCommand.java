package io.viewstream.server.cli;

import io.viewstream.events.Restores;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/**
 * Raises the incarnation of a store that was restored from a backup. The incarnation is the first
 * part of every sequence, so new sequences then sort after the restored ones. The nodes then
 * correct the topic.
 */
@Command(
    name = "adopt",
    description =
        "Makes a FoundationDB store that was restored from a backup writable, with sequences that keep rising. An embedded store rarely needs it.")
final class AdoptCommand implements Callable<Integer> {
  @Mixin private StoreOptions options = new StoreOptions();

  @Override
  public Integer call() {
    options.withExistingNamespace(
        namespace ->
            System.out.println(
                "The store is now at incarnation "
                    + Restores.adopt(namespace)
                    + ", and takes writes."));
    return 0;
  }
}
