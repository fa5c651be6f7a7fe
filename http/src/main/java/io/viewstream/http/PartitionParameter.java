package io.viewstream.http;

import io.viewstream.common.error.ErrorCode;
import io.viewstream.documents.document.Partition;
import java.util.Optional;

/** Reads the partition that a request names in its path or, as CouchDB allows, in its query. */
public final class PartitionParameter {
  public static final String NAME = "partition";

  /** The beginning of the pattern of every route that reads one partition. */
  public static final String PATH = "/{db}/_partition/{" + NAME + "}";

  private PartitionParameter() {}

  /** Throws if the name is illegal, or if the path and the query give different ones. */
  public static Optional<Partition> of(Exchange exchange) {
    Optional<Partition> partition =
        exchange.optionalPath(NAME).or(() -> exchange.query(NAME)).map(Partition::named);
    exchange.query(NAME).ifPresent(given -> requireSame(partition, given));
    return partition;
  }

  /** Throws {@code bad_request} unless a parameter only repeats the partition of the URL. */
  public static void requireSame(Optional<Partition> inUrl, String given) {
    if (!inUrl.equals(Optional.of(new Partition(given)))) {
      throw ErrorCode.BAD_REQUEST.because(
          "Conflicting value for `partition`. Name it once, in the path: /{db}/_partition/{name}/...");
    }
  }
}
