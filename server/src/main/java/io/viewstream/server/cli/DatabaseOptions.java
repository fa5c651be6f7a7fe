package io.viewstream.server.cli;

import io.viewstream.client.http.DatabaseAddress;
import io.viewstream.client.http.ServerClient;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The flags that name a database on a running server. */
final class DatabaseOptions {
  static final String LOCAL_SERVER = "http://127.0.0.1:5984";

  @Spec(Spec.Target.MIXEE)
  private @Nullable CommandSpec command;

  @Option(
      names = "--url",
      paramLabel = "URL",
      description =
          "The server or the database, as http://user:password@host:port[/db] (default: "
              + LOCAL_SERVER
              + ").")
  private String url = LOCAL_SERVER;

  @Option(
      names = "--db",
      paramLabel = "NAME",
      description = "The database, unless the URL names it.")
  private @Nullable String name;

  @Option(names = "--wait", description = "Wait up to a minute for the server to start.")
  private boolean waits;

  private @Nullable DatabaseAddress address;

  ServerClient client() {
    return address().client();
  }

  String name() {
    return address().name();
  }

  String path() {
    return address().path();
  }

  /** Returns the failure of a wrong command line, which prints the usage and exits with 2. */
  ParameterException wrong(String problem) {
    return new ParameterException(Objects.requireNonNull(command).commandLine(), problem);
  }

  private DatabaseAddress address() {
    if (address == null) {
      address =
          DatabaseAddress.find(url, Optional.ofNullable(name), waits)
              .orElseThrow(
                  () -> wrong("Name the database with --db NAME, or at the end of --url."));
    }
    return address;
  }
}
