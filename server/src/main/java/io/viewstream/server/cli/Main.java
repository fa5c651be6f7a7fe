package io.viewstream.server.cli;

import io.viewstream.benchmark.BenchmarkCommand;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.common.error.StartupException;
import io.viewstream.server.node.Node;
import io.viewstream.store.StoreException;
import io.viewstream.store.foundationdb.FoundationDbStore;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The entry point of the {@code viewstream} command. */
@Command(
    name = "viewstream",
    description = "A document database with CouchDB's HTTP API, indexed by Kafka Streams workers.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class,
    subcommands = {
      DemoCommand.class,
      ServeCommand.class,
      CloneCommand.class,
      ImportCommand.class,
      ExportCommand.class,
      QueryCommand.class,
      RebuildCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      MigrateCommand.class,
      AdoptCommand.class,
      RepairCommand.class,
      UpgradeCommand.class,
      BenchmarkCommand.class,
      CommandLine.HelpCommand.class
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
    var commands = new CommandLine(new Main());
    ServeCommand serve =
        Objects.requireNonNull(commands.getSubcommands().get("serve")).getCommand();
    // Shutdown hooks run in no fixed order, and a node needs FoundationDB's network thread until it
    // has closed. One hook therefore stops both, in that order.
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  serve.stop();
                  FoundationDbStore.stopNetwork();
                },
                "shutdown"));
    System.exit(
        commands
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
