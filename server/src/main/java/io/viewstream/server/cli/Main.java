package io.viewstream.server.cli;

import io.viewstream.benchmark.BenchmarkCommand;
import io.viewstream.client.http.RequestFailure;
import io.viewstream.common.error.StartupException;
import io.viewstream.server.node.Node;
import io.viewstream.store.StoreException;
import io.viewstream.store.foundationdb.FoundationDbStore;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The entry point of the {@code viewstream} command. */
@Command(
    name = "viewstream",
    description = "A document database with CouchDB's HTTP API, indexed by Kafka Streams workers.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    versionProvider = Main.Version.class)
public final class Main {
  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"Viewstream " + Node.version()};
    }
  }

  private Main() {}

  /** Returns each command, or its class, in the order in which the help lists them. */
  private static List<Object> everyCommand(ServeCommand serve) {
    return List.of(
        DemoCommand.class,
        serve,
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
        CommandLine.HelpCommand.class);
  }

  public static void main(String[] arguments) {
    ServeCommand serve = new ServeCommand();
    var commands = new CommandLine(new Main());
    if (arguments.length > 0 && arguments[0].equals("serve")) {
      // Reading the other commands' options would delay a server's start by a tenth of a second.
      commands.addSubcommand(serve);
    } else {
      everyCommand(serve).forEach(commands::addSubcommand);
    }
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
