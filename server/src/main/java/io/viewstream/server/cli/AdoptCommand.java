package io.viewstream.server.cli;

import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Raises a restored store's incarnation. */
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
                    + namespace.raiseIncarnation()
                    + ", and takes writes."));
    return 0;
  }
}
