package io.viewstream.server.cli;

import io.viewstream.client.http.ServerClient;
import io.viewstream.client.query.QueryOptions;
import io.viewstream.client.query.QueryOutput;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Prints the result of a query. */
@Command(
    name = "query",
    description = "Prints a view's rows or groups, the matches of a selector, or all documents.",
    sortOptions = false)
final class QueryCommand implements Callable<Integer> {
  @Mixin private DatabaseOptions database = new DatabaseOptions();
  @Mixin private QueryOptions query = new QueryOptions();

  @Option(names = "--format", paramLabel = "table|jsonl|csv|tsv", description = "Default: table.")
  private QueryOutput.Format format = QueryOutput.Format.TABLE;

  @Override
  public Integer call() {
    if (query.problem().isPresent()) {
      throw database.wrong(query.problem().get());
    }
    try {
      long rows =
          new QueryOutput(query, format, note -> System.err.println(ServerClient.printable(note)))
              .write(
                  database.client(),
                  database.path(),
                  new FileOutputStream(FileDescriptor.out),
                  unused -> {});
      if (rows == 0) {
        System.err.println("There are no rows.");
      }
      return 0;
    } catch (IOException e) {
      return failed(e);
    } catch (UncheckedIOException e) {
      return failed(Objects.requireNonNull(e.getCause()));
    }
  }

  /** A reader such as {@code head} closes the pipe once it has enough, which needs no message. */
  private static int failed(IOException cause) {
    if (!"Broken pipe".equals(cause.getMessage())) {
      System.err.println(
          ServerClient.printable("viewstream: the query failed: " + cause.getMessage()));
    }
    return 1;
  }
}
