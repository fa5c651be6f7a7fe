package io.viewstream.server.cli;

import io.viewstream.client.http.ServerClient;
import io.viewstream.common.background.Environment;
import io.viewstream.common.error.ApiException;
import io.viewstream.ingest.replication.EndpointAddress;
import io.viewstream.replicator.clone.ServerClone;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Moves a whole CouchDB server in. */
@Command(
    name = "clone",
    description =
        "Copies every database of a CouchDB server, with its users and rights, and compares the counts. Run it again to copy what has changed.",
    sortOptions = false)
final class CloneCommand implements Callable<Integer> {
  private static final Duration FOLLOW_PAUSE = Duration.ofSeconds(1);

  @Parameters(
      paramLabel = "URL",
      description =
          "The source, as http://admin:password@host:port. COUCHDB_USER and COUCHDB_PASSWORD can give the credentials.")
  private String source = "";

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "The target, as http://admin:password@host:port (default: ${DEFAULT-VALUE}).")
  private String target = "http://127.0.0.1:5984";

  @Option(names = "--follow", description = "Keep copying changes and new databases until stopped.")
  private boolean follow;

  @Option(
      names = "--merge",
      description = "Also copy into databases that have other documents, and replace their rights.")
  private boolean merge;

  @Override
  public Integer call() throws InterruptedException {
    ProgressBar bar = ProgressBar.onStandardError("documents");
    try {
      ServerClone clone =
          new ServerClone(
              Environment.SYSTEM,
              address("The source", source, "COUCHDB"),
              address("--url", target, "VIEWSTREAM"),
              merge,
              printingBeside(bar));
      boolean whole = clone.copyAll();
      bar.end();
      System.out.println(
          whole
              ? "Every database is copied, and the counts agree."
              : "The copy is NOT complete: see above. Counts also differ while clients write to the source.");
      if (follow) {
        System.out.println(
            "Following the source. To switch over: stop its clients, press Ctrl+C, and run this once more without --follow.");
        follow(clone);
      }
      return whole ? 0 : 1;
    } catch (ApiException failure) {
      bar.printLine("viewstream: " + ServerClient.printable(failure.reason()));
      return 1;
    }
  }

  private static void follow(ServerClone clone) throws InterruptedException {
    while (true) {
      Thread.sleep(FOLLOW_PAUSE.toMillis());
      clone.copyChanges();
    }
  }

  /** Credentials that the URL lacks come from the variables that begin with {@code prefix}. */
  private static EndpointAddress.Remote address(String what, String url, String prefix) {
    EndpointAddress.Remote address = EndpointAddress.Remote.parse(what, url);
    String user = System.getenv(prefix + "_USER");
    return user == null || address.hasCredentials()
        ? address
        : address.signedInAs(user + ":" + System.getenv().getOrDefault(prefix + "_PASSWORD", ""));
  }

  private static ServerClone.Report printingBeside(ProgressBar bar) {
    return new ServerClone.Report() {
      @Override
      public void progress(long done, long total) {
        bar.show(done, total);
      }

      @Override
      public void line(String text) {
        bar.end();
        System.out.println(ServerClient.printable(text));
      }

      @Override
      public void leftOut(String whatAndWhy) {
        line("Left out: " + whatAndWhy);
      }
    };
  }
}
