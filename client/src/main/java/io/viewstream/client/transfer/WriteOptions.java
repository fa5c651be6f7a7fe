package io.viewstream.client.transfer;

import picocli.CommandLine.Option;

/** The flags that say what an import does to the documents that the database has already. */
public final class WriteOptions {
  @Option(
      names = "--overwrite",
      description =
          "Replace a record's document even if it was edited or deleted, or has another id.")
  private boolean overwrite;

  @Option(
      names = "--skip-deleted",
      description = "Leave out a record whose id belongs to a deleted document.")
  private boolean skipDeleted;

  @Option(
      names = "--dry-run",
      description = "Show the columns, their types and the first documents, and write nothing.")
  private boolean dryRun;

  boolean overwrites() {
    return overwrite;
  }

  boolean skipsDeleted() {
    return skipDeleted;
  }

  public boolean isDryRun() {
    return dryRun;
  }
}
