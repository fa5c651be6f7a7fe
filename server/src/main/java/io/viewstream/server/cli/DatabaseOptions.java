package io.viewstream.server.cli;

import io.viewstream.client.http.ServerClient;
import io.viewstream.common.url.UrlText;
import picocli.CommandLine.Option;

/** The flags that name a database on a running server. */
final class DatabaseOptions {
  @Option(
      names = "--url",
      required = true,
      paramLabel = "URL",
      description = "The server, as http://user:password@host:port.")
  private String url = "";

  @Option(names = "--db", required = true, paramLabel = "NAME", description = "The database.")
  private String name = "";

  ServerClient client() {
    return new ServerClient(url);
  }

  String name() {
    return name;
  }

  String path() {
    return "/" + UrlText.encodeSegment(name);
  }
}
