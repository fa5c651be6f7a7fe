package io.viewstream.documents.document;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.collation.Collation;
import io.viewstream.documents.keys.DatabaseKeys;
import java.util.Optional;

/**
 * One partition of a partitioned database. It holds the documents whose ids begin with its name and
 * a colon. Design documents and local documents belong to no partition.
 */
public record Partition(String name) {
  private static final char SEPARATOR = ':';

  /** Returns the partition with a name that a client gave, or throws {@code illegal_partition}. */
  public static Partition named(String name) {
    require(!name.isEmpty(), "Partition must not be empty");
    require(!name.startsWith("_"), "Partition must not start with an underscore");
    require(name.indexOf(SEPARATOR) < 0, "Partition must not contain a colon");
    require(
        DocumentIds.isStorable(name), "Partition must be valid Unicode, and fit in a document id");
    return new Partition(name);
  }

  /** Returns the partition of a document. It is empty if the database is not partitioned. */
  public static Optional<Partition> of(DatabaseKeys database, String id) {
    int end = database.isPartitioned() && !id.startsWith("_") ? id.indexOf(SEPARATOR) : -1;
    return end < 0 ? Optional.empty() : Optional.of(new Partition(id.substring(0, end)));
  }

  /**
   * Throws if the database is partitioned and cannot have a document with this id. The id must
   * already have passed {@link DocumentIds#requireLegal}.
   */
  public static void requireLegalId(DatabaseKeys database, String id) {
    if (!database.isPartitioned() || DocumentIds.isDesign(id) || DocumentIds.isLocal(id)) {
      return;
    }
    int end = id.indexOf(SEPARATOR);
    if (end < 0) {
      throw ErrorCode.ILLEGAL_DOCID.because("Doc id must be of form partition:id");
    }
    named(id.substring(0, end));
    DocumentIds.requireLegal(id.substring(end + 1));
  }

  /** Throws {@code bad_request} unless the database is partitioned. */
  public void requireIn(DatabaseKeys database) {
    if (!database.isPartitioned()) {
      throw ErrorCode.BAD_REQUEST.because("database is not partitioned");
    }
  }

  /** Returns the text with which the id of each of its documents begins. */
  public String idPrefix() {
    return name + SEPARATOR;
  }

  /** Returns the bytes that precede the encoded key of each of its rows in a partitioned view. */
  public byte[] keyPrefix() {
    return Collation.partitionPrefix(name);
  }

  private static void require(boolean condition, String reason) {
    if (!condition) {
      throw ErrorCode.ILLEGAL_PARTITION.because(reason);
    }
  }
}
