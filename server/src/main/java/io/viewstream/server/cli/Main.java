package io.viewstream.server.cli;

import io.viewstream.common.error.StartupException;
import io.viewstream.common.store.StoreException;
import io.viewstream.server.benchmark.BenchmarkCommand;
import io.viewstream.server.client.RequestFailure;
import io.viewstream.server.node.Node;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** {@code viewstream}. */
@Command(
    name = "viewstream",
    description = "A document database with CouchDB's HTTP API, indexed by Kafka Streams workers.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    subcommands = {
      DemoCommand.class,
      ServeCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      RebuildCommand.class,
      AdoptCommand.class,
      UpgradeCommand.class,
      BenchmarkCommand.class
    })
public final class Main {
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Viewstream " + Node.version()};
    }
  }

  private Main() {}

  public static void main(String[] arguments) {
    System.exit(
        new CommandLine(new Main())
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExecutionExceptionHandler(
                (failure, command, parsed) -> {
                  if (!(failure instanceof StartupException
                      || failure instanceof StoreException
                      || failure instanceof RequestFailure)) {
                    throw failure;
                  }
                  command.getErr().println("viewstream: " + failure.getMessage());
                  return 1;
                })
            .execute(arguments));
  }
}
